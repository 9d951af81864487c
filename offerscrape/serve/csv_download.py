"""Answers Datasette's CSV addresses with every row. Datasette itself stops at 1,000, without a word."""

import asyncio
import csv
import io
import re
import sqlite3
import time
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from datasette.utils import escape_fts

from offerscrape.dataset import read_dataset
from offerscrape.dataset.rows import quoted
from offerscrape.model.errors import DatasetError
from offerscrape.publish.cells import escape_formula

from . import api
from .asgi import Message, Receive, Send, send_json
from .browse import QUERY_SECONDS

INCOMPLETE = "INCOMPLETE: rows are missing from this file"
_ROWS_AT_ONCE = 1000
_FORMAT_PARAMETERS = frozenset({"_size", "_stream", "_dl", "_header", "_shape", "_json", "_nl", "_trace"})
_LABEL = '(SELECT "{label}" FROM "{table}" WHERE "{other}" = q."{name}") AS "{name}_label"'
_PAGE_LIMIT = re.compile(r" limit \d+(?=(?: offset \d+)?\s*$)")


async def send_csv(datasette: Any, dataset: Path, scope: Message, receive: Receive, send: Send) -> None:
    """Datasette checks the request and builds its SQL, which is then run without the page's limit."""
    given = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
    options = dict(given)
    query = [
        *((name, value) for name, value in given if name not in _FORMAT_PARAMETERS),
        ("_nofacet", 1),
        ("_nocount", 1),
    ]
    path = quote(scope["path"].removesuffix(".csv"), safe="/~+,")
    answer = await datasette.client.get(f"{path}.json?{urlencode(query)}", follow_redirects=True)
    page = answer.json() if "json" in answer.headers.get("content-type", "") else {}
    if answer.status_code != 200 or "columns" not in page:
        await send_json(send, api.error(max(answer.status_code, 400), "no_csv", page.get("error", "no rows here")))
        return
    headers = [(b"content-type", b"text/csv; charset=utf-8" if options.get("_dl") else b"text/plain; charset=utf-8")]
    if options.get("_dl"):
        headers.append((b"content-disposition", f'attachment; filename="{path.rpartition("/")[2]}.csv"'.encode()))
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await _stream(_chunks(dataset, page, options), receive, send)


async def _stream(chunks: Generator[bytes, None, None], receive: Receive, send: Send) -> None:
    """After a failure the response is left unfinished, so that a program notices too."""

    async def wait_for_disconnect() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    loop, client_gone = asyncio.get_running_loop(), asyncio.ensure_future(wait_for_disconnect())
    with ThreadPoolExecutor(1) as thread:  # a connection keeps to the thread that opened it
        try:
            while not client_gone.done() and (chunk := await loop.run_in_executor(thread, next, chunks, b"")):
                await send({"type": "http.response.body", "body": chunk, "more_body": True})
            await send({"type": "http.response.body"})
        except (sqlite3.Error, DatasetError) as error:
            await send(
                {"type": "http.response.body", "body": _as_csv([[f"{INCOMPLETE} ({error})"]]), "more_body": True}
            )
        finally:
            client_gone.cancel()
            await loop.run_in_executor(thread, chunks.close)


def _chunks(dataset: Path, page: dict[str, Any], options: dict[str, str]) -> Generator[bytes, None, None]:
    has_header = options.get("_header") != "off"
    if "query" not in page:  # one row's page
        yield _as_csv([page["columns"]] * has_header + page["rows"])
        return
    with closing(read_dataset(dataset)) as db:
        db.conn.create_function("escape_fts", 1, escape_fts)
        deadline = time.monotonic() + QUERY_SECONDS
        db.conn.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
        rows = db.conn.cursor().execute(_unlimited_query(page, options), page["query"]["params"])
        if has_header:
            yield _as_csv([[column[0] for column in rows.description]])
        while batch := rows.fetchmany(_ROWS_AT_ONCE):
            yield _as_csv(batch)
            deadline = time.monotonic() + QUERY_SECONDS


def _unlimited_query(page: dict[str, Any], options: dict[str, str]) -> str:
    """The page's SQL without its LIMIT, and with a label beside each foreign key that the page shows with one."""
    sql: str = page["query"]["sql"]
    if "table" not in page:
        return sql
    asked = options.get("_size", "")
    sql = _PAGE_LIMIT.sub(f" limit {int(asked) if asked.isdecimal() and not options.get('_stream') else -1}", sql)
    references = {key["column"]: (key, label) for key, label in page["expandable_columns"]}
    columns = []
    for name in page["columns"]:
        columns.append(f"q.{quoted(name)}")
        if name in page["expanded_columns"]:
            key, label = references[name]
            table, other = key["other_table"], key["other_column"]
            columns.append(_LABEL.format(label=label or other, table=table, other=other, name=name))
    return f"SELECT {', '.join(columns)} FROM ({sql}) AS q"  # noqa: S608 - the names are the dataset's own


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [cell.hex() if isinstance(cell, bytes) else escape_formula(cell) for cell in row] for row in rows
    )
    return text.getvalue().encode()
