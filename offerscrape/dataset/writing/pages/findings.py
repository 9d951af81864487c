"""Each page's latest findings."""

from typing import TYPE_CHECKING

from sqlite_utils import Database

from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Kind
from offerscrape.model import Finding
from offerscrape.model.web.addresses import site_of

if TYPE_CHECKING:
    from offerscrape.dataset.writing.visits import Visit


def store_findings(db: Database, sweep: Sweep, visit: "Visit", findings: list[Finding]) -> None:
    if visit.unchanged:
        sweep.counts.findings += db.conn.execute(
            "SELECT count(*) FROM findings WHERE page_url = ?", [visit.task.url]
        ).fetchone()[0]
    elif visit.task.kind is not Kind.CHECK:
        if visit.result is not None and visit.final_url != visit.task.url:
            replace_findings(db, sweep, visit.task.url, [])
        replace_findings(db, sweep, visit.final_url if visit.result else visit.task.url, findings)


def replace_findings(db: Database, sweep: Sweep, url: str, findings: list[Finding]) -> None:
    """Only a page's latest findings are kept, so that a year of crawls does not pile them up."""
    db.conn.execute("DELETE FROM findings WHERE page_url = ?", [url])
    add_findings(db, sweep, url, findings)


def add_findings(db: Database, sweep: Sweep, url: str, findings: list[Finding]) -> None:
    db.conn.executemany(
        "INSERT INTO findings (crawl_id, site, page_url, code, message, raw) VALUES (?, ?, ?, ?, ?, ?)",
        [(sweep.crawl_id, site_of(url), url, finding.code, finding.message, finding.raw) for finding in findings],
    )
    sweep.counts.findings += len(findings)
