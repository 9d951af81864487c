"""Stores what came of one address: its offers, its status, its findings and the addresses that it led to."""

from dataclasses import dataclass, field

from sqlite_utils import Database

from offerscrape.dataset.crawl_state import frontier
from offerscrape.dataset.crawl_state.crawls import Sweep
from offerscrape.dataset.crawl_state.frontier import Kind, Task, Validators
from offerscrape.dataset.crawl_state.yields import harvest, note_yield
from offerscrape.dataset.records.orders import store_order
from offerscrape.dataset.records.policies import store_policies
from offerscrape.model import Finding, PageResult, Role, UrlStatus, clock
from offerscrape.model.offer import DEAD_STATUSES
from offerscrape.model.web.addresses import address_key, site_of, without_variant

from .feeds import is_awaited
from .identity.copies import is_switched
from .pages.answers import remember_answer
from .pages.false_304s import audit
from .pages.findings import replace_findings, store_findings
from .pages.offers import store_page
from .pages.stand_ins import Notice
from .promotion_lists import store_promotion_page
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
    notice: Notice | None = None
    """What the page is like, where it loaded without an offer of its own."""
    moved_for_good: bool = False
    """Whether every redirect on the way was a permanent one."""
    remembers_way_back: bool = False
    """Whether a redirect's query or cookie, or a refresh tag, carries the address that was asked for."""
    is_gated: bool = False
    """Whether it is blocked for any visitor, which says nothing of the shop's patience with us."""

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
    if visit.task.kind is Kind.FORMER_SITE:
        _note_former_site(db, sweep, visit)
        return
    findings = [*visit.findings, *(visit.result.findings if visit.result else ())]
    sells, before = False, harvest(db, sweep)
    _count(sweep, visit)
    if _is_switched(db, visit):
        frontier.add(db, sweep.id, [Task(visit.final_url, Kind.PAGE)])
        frontier.mark_done(db, sweep.id, visit.task.url, sells=False)
        return
    if visit.task.kind.is_sitemap:
        replace_findings(db, sweep, visit.task.url, findings)
    else:
        page = rereading_of(db, sweep, visit)
        remember_answer(db, visit)
        findings += audit(db, sweep, visit)
        store_promotion_page(db, sweep, visit)
        _store_beside_offers(db, sweep, visit)
        sells = store_page(db, sweep, visit, page, findings)
        if visit.requested and is_awaited(sweep, visit.task.key):
            findings.append(Finding(code="feed_broken", message="this is no feed page, or leads to no new one"))
            frontier.forget_reading(db, visit.task.key)
        store_findings(db, sweep, visit, findings)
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


def _note_former_site(db: Database, sweep: Sweep, visit: Visit) -> None:
    if site_of(visit.final_url) == sweep.site:
        sweep.state.sites_leading_here.add(site_of(visit.task.url))
    elif visit.sells:
        sweep.state.sites_still_selling.add(site_of(visit.task.url))
    frontier.mark_done(db, sweep.id, visit.task.url, sells=False)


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


def _store_beside_offers(db: Database, sweep: Sweep, visit: Visit) -> None:
    """Orders, and the policies that this page's offers may need at once."""
    result, is_gone = visit.result, visit.url_status in DEAD_STATUSES
    if visit.task.kind is Kind.CHECK or (result is None and not is_gone):
        return
    url = visit.final_url if result else visit.task.url
    if store_policies(db, site_of(url), url, result.policies if result else []):
        sweep.state.changed_policies.add(site_of(url))
    for order in result.orders if result else ():
        store_order(db, order, visit.at)
        sweep.counts.orders += 1
