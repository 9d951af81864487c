"""Stores what came of one address: its offers, its status, its findings and the addresses that it led to."""

from dataclasses import dataclass, field

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.crawl_state.yields import harvest, note_yield
from offerscrape.dataset.records.orders import store_order
from offerscrape.dataset.records.policies import reapply_policies, store_policies
from offerscrape.dataset.records.promotions import store_promotion_list
from offerscrape.dataset.rows import Row, address_columns, offer_row, select, update
from offerscrape.dataset.schema import READER_VERSION
from offerscrape.dataset.verdicts.unjudged import offers_as_read
from offerscrape.model import Finding, OnlineOffer, PageResult, Role, UrlStatus, clock
from offerscrape.model.addresses import address_key, site_of, without_variant
from offerscrape.model.offer import DEAD_STATUSES, UNREAD_STATUSES

from .feeds import follow_feed, is_awaited, store_feed_page
from .identity.copies import is_switched
from .identity.folding import drop_empty_stores, has_folded_since
from .identity.matching import pair_on_page, rows_at
from .identity.page_ties import stated_ties
from .lifecycle import MISSES_TO_DISCONTINUE
from .offers import OfferWriter, note_lost, note_seen
from .upgrades.corrections import Rereading, is_outdated
from .upgrades.rereading import rereading_of
from .upgrades.statements import PageContent


@dataclass(slots=True)
class Visit:
    task: Task
    final_url: str
    at: str = field(default_factory=clock.now)
    http_status: int | None = None
    url_status: UrlStatus = UrlStatus.UNCHECKED
    result: PageResult | None = None
    """None where the page was not read, so that it says nothing about its offers."""
    findings: list[Finding] = field(default_factory=list)
    found: list[Task] = field(default_factory=list)
    canonical: str | None = None
    """The address that the page's canonical link names."""
    translations: tuple[str, ...] = ()
    """The addresses that its hreflang links name, as a rule with its own among them."""
    written_url: str | None = None
    """`final_url` as it was requested."""
    validators: Validators | None = None
    content: PageContent | None = None
    """Kept only while the shop has rows from an older reader."""
    requested: bool = True
    """False for an address that robots.txt or the crawl's own rules kept us from asking for."""
    raised: bool = False

    @property
    def unchanged(self) -> bool:
        return self.http_status == 304

    @property
    def sells(self) -> bool:
        """Whether the page was read, and has an offer of its own."""
        return self.result is not None and any(offer.role is Role.MAIN for offer in self.result.offers)

    @property
    def failed(self) -> bool:
        """Whether the address leads nowhere as it is spelled."""
        unanswered = self.url_status is UrlStatus.ERROR and self.http_status is None
        return unanswered or self.url_status in DEAD_STATUSES

    @property
    def keys(self) -> list[str]:
        """The address that was asked for, and the one whose page was read."""
        return [self.task.key, *([address_key(self.final_url)] if self.result else [])]

    @property
    def moved(self) -> bool:
        return address_key(without_variant(self.final_url)) != address_key(without_variant(self.task.url))


def write_visit(db: Database, sweep: Sweep, visit: Visit) -> None:
    """The caller's transaction makes a page done at the moment that its offers are stored."""
    findings = [*visit.findings, *(visit.result.findings if visit.result else ())]
    sells, before = False, harvest(db, sweep)
    _count(sweep, visit)
    if _is_switched(db, visit):
        frontier.add(db, sweep.id, [Task(visit.final_url, Kind.PAGE)])
        frontier.mark_done(db, sweep.id, visit.task.url, sells=False)
        return
    if visit.task.kind.is_sitemap:
        _replace_findings(db, sweep, visit.task.url, findings)
    else:
        page = rereading_of(db, sweep, visit)
        _remember_answer(db, visit)
        _store_beside_offers(db, sweep, visit)
        sells = _store_page(db, sweep, visit, page, findings)
        if visit.requested and is_awaited(sweep, visit.task.key):
            findings.append(Finding(code="feed_broken", message="the feed leads here, but this is no feed page"))
            frontier.forget_reading(db, visit.task.key)
        _store_findings(db, sweep, visit, findings)
    sweep.counts.exceptions += visit.raised
    if visit.task.kind is Kind.SAVED:
        return
    note_yield(db, sweep, visit, before, sells=sells)
    if visit.written_url and visit.url_status in {UrlStatus.OK, UrlStatus.REDIRECTED}:
        frontier.keep_spelling(db, visit.final_url, visit.written_url)
    frontier.mark_done(
        db, sweep.id, visit.task.url, sells=sells, failed=visit.failed and visit.task.kind is not Kind.START
    )
    if visit.moved and visit.url_status is UrlStatus.REDIRECTED and visit.task.kind is not Kind.CHECK:
        frontier.mark_done(db, sweep.id, visit.final_url, sells=sells)


def _is_switched(db: Database, visit: Visit) -> bool:
    """What such a page says holds only for a shopper who came that way, so its plain address is asked for instead."""
    if visit.result is None or visit.task.kind in {Kind.START, Kind.CHECK}:
        return False
    currencies = {offer.price.currency for offer in visit.result.offers if offer.role is Role.MAIN}
    return is_switched(db, visit.task.url, visit.final_url, set(filter(None, currencies)))


def _count(sweep: Sweep, visit: Visit) -> None:
    if visit.requested and visit.task.kind is not Kind.GUESSED_SITEMAP:
        sweep.counts.requests += 1
        sweep.counts.pages += not visit.task.kind.is_sitemap
        sweep.counts.dead += visit.url_status in DEAD_STATUSES
        sweep.counts.unchanged += visit.unchanged
        sweep.counts.blocked += visit.url_status is UrlStatus.BLOCKED
        sweep.counts.errors += visit.url_status is UrlStatus.ERROR


def _remember_answer(db: Database, visit: Visit) -> None:
    if visit.task.kind is Kind.SAVED or visit.moved:  # the stored offers are no longer what this address last said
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
        "UPDATE _pages SET etag = ?, last_modified = ?, reader = ?, read_at = ?,"
        " good_until = ?, links = ?, reader_version = ? WHERE key = ?",
        [kept.etag, kept.last_modified, kept.reader, visit.at, kept.good_until, kept.links, version, answers[-1][0]],
    )


def _store_beside_offers(db: Database, sweep: Sweep, visit: Visit) -> None:
    """Orders, a list of promotions, and the policies that this page's offers may need at once."""
    result, is_gone = visit.result, visit.url_status in DEAD_STATUSES
    if visit.task.kind is Kind.CHECK or (result is None and not is_gone):
        return
    url = visit.final_url if result else visit.task.url
    if store_policies(db, site_of(url), url, result.policies if result else []):
        sweep.state.changed_policies.add(site_of(url))
    for order in result.orders if result else ():
        store_order(db, order, visit.at)
        sweep.counts.orders += 1
    if result and result.lists_promotions:
        site = result.promotions[0].site if result.promotions else sweep.site or site_of(url)
        lost_some = any(finding.code == "promotion_invalid" for finding in result.findings)
        is_whole = not lost_some and bool(result.promotions or visit.task.kind is Kind.PROMOTIONS)
        store_promotion_list(db, site, result.promotions, visit.at, is_whole=is_whole)


def _store_page(db: Database, sweep: Sweep, visit: Visit, page: Rereading, findings: list[Finding]) -> bool:
    """Returns whether the page sells something of its own."""
    keys = visit.keys
    stored = rows_at(db, keys)
    own = [row for row in stored if row["page_key"] in keys]
    main = [offer for offer in visit.result.offers if offer.role is Role.MAIN] if visit.result else []
    present: set[str] = set()
    residents = _ids_at(db, visit.final_url) if visit.moved else set()
    if visit.task.kind is Kind.CHECK:
        present = _follow_move(db, visit, main) if visit.moved else set()
    elif visit.unchanged:
        present = _confirm(db, sweep, visit, own)
    elif visit.result is not None and visit.result.feed is not None:
        writer = OfferWriter(db, sweep, visit.at)
        store_feed_page(db, sweep, writer, visit.result.feed, main)
        follow_feed(db, sweep, visit.task.key, visit.result.feed)
        sweep.state.read_a_feed = True
        findings += writer.findings
    elif visit.result is not None:
        writer = OfferWriter(db, sweep, visit.at, page)
        mine = [row for row in stored if row["role"] == Role.MAIN or row["url_key"] in keys]
        # Saved pages can share an address through a careless canonical link.
        ties = stated_ties(visit.result.url, visit.canonical, visit.translations)
        present = writer.store_main(main, mine, ties, moved=visit.moved or visit.task.kind is Kind.SAVED)
        findings += writer.findings
        _hold_tiles(db, sweep, visit, page, visit.result.offers)
        if visit.task.kind is not Kind.SAVED:
            _note_missing(db, sweep, visit, page, [row for row in own if row["id"] not in present])
    elif visit.url_status in DEAD_STATUSES:
        for row in stored:
            note_lost(db, sweep, row, "gone" if visit.url_status is UrlStatus.NOT_FOUND else "absent")
    # An address that leads to another product now has not moved that product.
    left_behind = {row["id"] for row in own if row["page_key"] == visit.task.key}
    moved = present - residents if not left_behind or left_behind & present else set()
    _set_url_status(db, sweep, visit, moved, present - moved)
    return bool(main) or (visit.unchanged and any(row["role"] == Role.MAIN and row["id"] in present for row in own))


def _ids_at(db: Database, url: str) -> set[str]:
    sql = "SELECT id FROM online_offers WHERE url_key = ?"
    return {row["id"] for row in select(db, sql, [address_key(without_variant(url))])}


def _note_missing(db: Database, sweep: Sweep, visit: Visit, page: Rereading, missing: list[Row]) -> None:
    roles = {offer.role for offer in visit.result.offers} if visit.result and missing else set()
    for row in missing:
        if is_outdated(row) and not row["missed_crawls"] and page.content and page.still_offers(row):
            note_lost(db, sweep, row, "misread")
            frontier.forget_reading(db, row["page_key"])  # if this sweep never ends, a 304 would call it absent
            continue
        is_blank = not visit.moved and roles.isdisjoint({Role.MAIN, row["role"]})
        note_lost(db, sweep, row, "blank" if is_blank else "absent")
        if is_blank and row["missed_crawls"] < MISSES_TO_DISCONTINUE:  # a 304 would not say that it is blank
            frontier.forget_reading(db, row["page_key"])


def _confirm(db: Database, sweep: Sweep, visit: Visit, own: list[Row]) -> set[str]:
    """A 304 repeats the page's last reading: what was there is there, and what was missing is missing."""
    read_at = (visit.task.validators and visit.task.validators.read_at) or ""
    present = set()
    for row in own:
        if row["last_seen_at"] < read_at:
            note_lost(db, sweep, row, "absent")
        else:
            update(db, "online_offers", row["id"], {"last_seen_at": visit.at})
            note_seen(db, sweep, row)
            present.add(row["id"])
    return present


def _follow_move(db: Database, visit: Visit, main: list[OnlineOffer]) -> set[str]:
    """For a status check: records the new address of the offers that are found there, and nothing else."""
    rows = [offer_row(offer) for offer in main]
    stored = list(offers_as_read(db, "SELECT * FROM online_offers WHERE url_key = ?", [visit.task.key]))
    pairs = pair_on_page(rows, stored, moved=True)
    for index, old in pairs.items():
        page_url = visit.final_url if old["page_key"] == visit.task.key else old["page_url"]
        update(db, "online_offers", old["id"], address_columns(rows[index]["url"], page_url))
    return {old["id"] for old in pairs.values()}


def _set_url_status(db: Database, sweep: Sweep, visit: Visit, moved: set[str], stayed: set[str]) -> None:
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


def _hold_tiles(db: Database, sweep: Sweep, visit: Visit, page: Rereading, offers: list[OnlineOffer]) -> None:
    # Of two pages that list an offer, the same one wins in whichever order they were fetched.
    db.conn.executemany(
        """INSERT INTO _tiles VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
            page_url = excluded.page_url, observed_at = excluded.observed_at,
            record = excluded.record, raw = excluded.raw
        WHERE excluded.page_url <= page_url""",
        [
            (sweep.id, offer.id, offer.page_url, visit.at, offer.model_dump_json(), offer.raw)
            for offer in offers
            if offer.role is Role.LISTED
        ],
    )
    if page.is_first:
        overlooked = (offer for offer in offers if offer.role is Role.LISTED and page.was_overlooked(offer_row(offer)))
        sql = "INSERT INTO _overlooked_tiles VALUES (?, ?) ON CONFLICT DO NOTHING"
        db.conn.executemany(sql, [(sweep.id, offer.id) for offer in overlooked])
    if visit.validators:
        db.conn.executemany(
            "INSERT INTO _listings VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
            [(sweep.id, offer.id, address_key(offer.page_url)) for offer in offers if offer.role is Role.LISTED],
        )


def settle_deferred(db: Database, sweep: Sweep) -> None:
    """At a sweep's end: stores the tiles for which no page of their own has spoken, and passes on new policies."""
    for site in sorted(sweep.state.changed_policies):
        reapply_policies(db, site)
    # Plain listings and short addresses come first, since the others may be their copies.
    sql = """SELECT t.*, o.offer_id IS NOT NULL AS is_overlooked
        FROM _tiles AS t LEFT JOIN _overlooked_tiles AS o USING (sweep, offer_id) WHERE sweep = ?
        ORDER BY instr(page_url, '?') > 0, length(json_extract(record, '$.url')), offer_id"""
    for tile in select(db, sql, [sweep.id]):
        offer = OnlineOffer.model_validate_json(tile["record"])
        offer.raw = tile["raw"]
        page = Rereading(is_first=bool(tile["is_overlooked"]))
        if holder := OfferWriter(db, sweep, tile["observed_at"], page).store_tile(offer):
            # A 304 confirms only the rows that a page holds, so the other listings are read afresh.
            db.conn.execute(
                """UPDATE _pages SET reader = NULL WHERE key IN
                (SELECT page_key FROM _listings WHERE sweep = ? AND offer_id = ? AND page_key != ?)""",
                [sweep.id, tile["offer_id"], holder],
            )
    if has_folded_since(db, sweep.site, sweep.started_at):
        drop_empty_stores(db, sweep.site)


def _store_findings(db: Database, sweep: Sweep, visit: Visit, findings: list[Finding]) -> None:
    if visit.unchanged:
        sweep.counts.findings += db.conn.execute(
            "SELECT count(*) FROM findings WHERE page_url = ?", [visit.task.url]
        ).fetchone()[0]
    elif visit.task.kind is not Kind.CHECK:
        if visit.result is not None and visit.final_url != visit.task.url:
            _replace_findings(db, sweep, visit.task.url, [])
        _replace_findings(db, sweep, visit.final_url if visit.result else visit.task.url, findings)


def _replace_findings(db: Database, sweep: Sweep, url: str, findings: list[Finding]) -> None:
    """Only a page's latest findings are kept, so that a year of crawls does not pile them up."""
    db.conn.execute("DELETE FROM findings WHERE page_url = ?", [url])
    db.conn.executemany(
        "INSERT INTO findings (crawl_id, site, page_url, code, message, raw) VALUES (?, ?, ?, ?, ?, ?)",
        [(sweep.crawl_id, site_of(url), url, finding.code, finding.message, finding.raw) for finding in findings],
    )
    sweep.counts.findings += len(findings)
