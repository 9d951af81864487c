"""How an address answered: kept for the page, and passed on to the offers at it."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Kind, Validators
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.model import UrlStatus
from offerscrape.model.offer import DEAD_STATUSES, UNREAD_STATUSES
from offerscrape.model.web.addresses import address_key, without_variant

if TYPE_CHECKING:
    from offerscrape.dataset.writing.visits import Visit


def remember_answer(db: Database, visit: "Visit") -> None:
    is_cut_off = any(finding.code == "page_cut_off" for finding in visit.findings)
    if visit.task.kind is Kind.SAVED or visit.moved or is_cut_off:  # the rows are not what the address last said
        frontier.forget_reading(db, visit.task.key)
    if visit.url_status is UrlStatus.UNCHECKED:
        return
    answers = [(visit.task.key, visit.url_status)]
    if visit.url_status is UrlStatus.REDIRECTED:
        answers.append((address_key(visit.final_url), UrlStatus.OK))
    db.conn.executemany(
        """INSERT INTO _pages (key, url_status, http_status, final_url, checked_at) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE SET url_status = excluded.url_status, http_status = excluded.http_status,
            final_url = excluded.final_url, checked_at = excluded.checked_at""",
        [(key, status, visit.http_status, visit.final_url, visit.at) for key, status in answers],
    )
    if visit.unchanged or visit.task.kind is Kind.CHECK or visit.url_status in UNREAD_STATUSES:
        return
    kept = visit.validators or Validators()
    version = None if visit.url_status in DEAD_STATUSES else READER_VERSION
    db.conn.execute(
        """UPDATE _pages SET etag = :etag, last_modified = :last_modified, reader = :reader, read_at = :read_at,
        good_until = :good_until, links = :links, offers_digest = :offers_digest, reader_version = :version
        WHERE key = :key""",
        asdict(kept) | {"read_at": visit.at, "version": version, "key": answers[-1][0]},
    )


def set_url_status(db: Database, sweep: Sweep, visit: "Visit", moved: set[str], stayed: set[str]) -> None:
    """The two sets are the offers found behind a redirect: those that came along, and those that did not."""
    if visit.url_status is UrlStatus.UNCHECKED:
        return
    sql = "UPDATE online_offers SET url_status = ?, url_http_status = ?, url_final = ?, url_checked_at = ? WHERE "
    answer = [visit.http_status, visit.final_url, visit.at]
    page = address_key(without_variant(visit.task.url))
    if visit.url_status is UrlStatus.REDIRECTED:
        landing = address_key(without_variant(visit.final_url))
        for status, offers in ((UrlStatus.REDIRECTED, moved), (UrlStatus.OK, stayed)):
            db.conn.executemany(f"{sql} id = ? AND url_key = ?", [[status, *answer, one, landing] for one in offers])
        # An offer that was read at the old address, and is not at the new one, did not move there.
        lost = db.conn.execute(
            f"{sql} url_key = ? AND page_key = ?", [UrlStatus.SOFT_404, *answer, page, visit.task.key]
        )
        sweep.counts.dead += lost.rowcount > 0
        db.conn.execute(f"{sql} url_key = ? AND page_key != ?", [visit.url_status, *answer, page, visit.task.key])
    elif page == visit.task.key:
        db.conn.execute(f"{sql} url_key = ?", [visit.url_status, *answer, page])
    else:  # one variant's address speaks only for the offers that were read there
        db.conn.execute(f"{sql} url_key = ? AND page_key = ?", [visit.url_status, *answer, page, visit.task.key])
