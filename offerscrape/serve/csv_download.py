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

from offerscrape.dataset import read_dataset
from offerscrape.dataset.rows import quoted
from offerscrape.model.errors import DatasetError, require
from offerscrape.publish.cells import inert_cell

from .asgi import Message, Receive, Send, reply
from .browse import QUERY_SECONDS

INCOMPLETE = "INCOMPLETE: rows are missing from this file"
_ROWS_AT_ONCE = 1000
_OF_THE_FILE = frozenset({"_size", "_stream", "_dl", "_header", "_shape", "_json", "_nl", "_trace"})
_PAGE_LIMIT = re.compile(r" limit \d+(?=(?: offset \d+)?\s*$)")


async def send_csv(datasette: Any, dataset: Path, scope: Message, receive: Receive, send: Send) -> None:
    """Datasette checks the request and words its SQL, which is then run without the page's limit."""
    given = parse_qsl(scope["query_string"].decode("latin-1"), keep_blank_values=True)
    options = dict(given)
    query = [*((name, value) for name, value in given if name not in _OF_THE_FILE), ("_nofacet", 1), ("_nocount", 1)]
    path = quote(scope["path"].removesuffix(".csv"), safe="/~+,")
    answer = await datasette.client.get(f"{path}.json?{urlencode(query)}", follow_redirects=True)
    page = answer.json() if "json" in answer.headers.get("content-type", "") else {}
    if answer.status_code != 200 or "columns" not in page:
        status = max(answer.status_code, 400)
        await reply(send, (status, {"error": "no_csv", "detail": page.get("error", "no rows here"), "status": status}))
        return
    headers = [(b"content-type", b"text/csv; charset=utf-8" if options.get("_dl") else b"text/plain; charset=utf-8")]
    if options.get("_dl"):
        headers.append((b"content-disposition", f'attachment; filename="{path.rpartition("/")[2]}.csv"'.encode()))
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await _stream(_pieces(dataset, page, options), receive, send)


async def _stream(pieces: Generator[bytes, None, None], receive: Receive, send: Send) -> None:
    """After a failure the response is left unfinished, so that a program notices too."""

    async def until_the_client_goes() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    loop, client_gone = asyncio.get_running_loop(), asyncio.ensure_future(until_the_client_goes())
    with ThreadPoolExecutor(1) as thread:  # a connection keeps to the thread that opened it
        try:
            while not client_gone.done() and (piece := await loop.run_in_executor(thread, next, pieces, b"")):
                await send({"type": "http.response.body", "body": piece, "more_body": True})
            await send({"type": "http.response.body"})
        except (sqlite3.Error, DatasetError) as error:
            await send(
                {"type": "http.response.body", "body": _as_csv([[f"{INCOMPLETE} ({error})"]]), "more_body": True}
            )
        finally:
            client_gone.cancel()
            await loop.run_in_executor(thread, pieces.close)


def _pieces(dataset: Path, page: dict[str, Any], options: dict[str, str]) -> Generator[bytes, None, None]:
    has_header = options.get("_header") != "off"
    if "query" not in page:  # one row's page
        yield _as_csv([page["columns"]] * has_header + page["rows"])
        return
    with closing(read_dataset(dataset)) as db:
        db.conn.create_function("escape_fts", 1, require("datasette.utils", "serve").escape_fts)
        deadline = time.monotonic() + QUERY_SECONDS
        db.conn.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
        rows = db.conn.cursor().execute(_whole_query(page, options), page["query"]["params"])
        if has_header:
            yield _as_csv([[column[0] for column in rows.description]])
        while batch := rows.fetchmany(_ROWS_AT_ONCE):
            yield _as_csv(batch)
            deadline = time.monotonic() + QUERY_SECONDS


def _whole_query(page: dict[str, Any], options: dict[str, str]) -> str:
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
            other = f'FROM "{key["other_table"]}" WHERE "{key["other_column"]}" = q."{name}"'
            columns.append(f'(SELECT "{label or key["other_column"]}" {other}) AS "{name}_label"')
    return f"SELECT {', '.join(columns)} FROM ({sql}) AS q"  # noqa: S608 - the names are the dataset's own


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(
        [cell.hex() if isinstance(cell, bytes) else inert_cell(cell) for cell in row] for row in rows
    )
    return text.getvalue().encode()
