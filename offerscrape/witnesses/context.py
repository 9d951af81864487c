"""The document and options that every reader of a page gets, with helpers for currencies, amounts and dates."""

import re
from collections.abc import Sized
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from offerscrape.markup import DisplayText, Document, Node, Value
from offerscrape.model import Findings, ReadingOptions
from offerscrape.model.clock import parse_time
from offerscrape.model.limits import OFFERS_PER_PAGE
from offerscrape.model.web.addresses import address_key, site_of, web_url, without_variant
from offerscrape.values.currency import AT_HOME, currency_in, domain_currency, language_currency, stated_currency
from offerscrape.values.money import Amount, read_amount
from offerscrape.values.text import unescape

from .page_type import PageType, page_type

DOT_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
"""An amount such as `1.349`, whose dot may mark decimals or thousands."""
_CURRENCY_TAGS = ("product:price:currency", "og:price:currency", "product:sale_price:currency", "pricecurrency")


@dataclass
class PageContext:
    document: Document
    options: ReadingOptions
    now: datetime
    passed_over: list[str] = field(default_factory=list)
    """Values that were deliberately not used, each with the reason. `--explain` prints them."""

    currency_sources: dict[str, str] = field(default_factory=dict)
    """Where an inferred currency came from, as in `{"EUR": "the country domain"}`."""

    @property
    def findings(self) -> Findings:
        return self.document.findings

    @property
    def language(self) -> str | None:
        return self.options.locale or self.document.language

    @cached_property
    def page_language(self) -> str | None:
        tag = re.match(
            r"[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]{2,8}){0,3}(?![A-Za-z])", (self.document.language or "").strip()
        )
        return tag[0].replace("_", "-") if tag else None

    @cached_property
    def page_type(self) -> PageType:
        kind, speaker = page_type(self.document)
        if kind is PageType.OTHER:
            self.passed_over.append(f"the page's own offer, if any: {speaker} calls it no product's page")
        return kind

    @cached_property
    def site(self) -> str:
        return self.document.owner or site_of(self.document.url)

    @cached_property
    def own_addresses(self) -> list[str]:
        """The address that was fetched, then the page's canonical link and `og:url`."""
        stated = [self.document.links.get("canonical"), self.address(self.document.meta.get("og:url"))]
        return [self.document.url, *(url for url in stated if url)]

    @cached_property
    def _own_keys(self) -> set[str]:
        return {address_key(without_variant(url)) for url in self.own_addresses}

    def is_this_page(self, url: str) -> bool:
        return address_key(without_variant(url)) in self._own_keys

    @cached_property
    def canonical_address(self) -> str:
        """The canonical link if it ends as the fetched address does, else the fetched address.

        `/products/mug` is accepted for `/collections/sale/products/mug`. The check is needed because careless templates
        give every page the home page, or `/product.php` without its query, as canonical.
        """
        url, canonical = self.document.url, self.document.links.get("canonical")
        if canonical is None or site_of(canonical) != self.site or "/" not in address_key(canonical):
            return url
        last_part = address_key(canonical).rpartition("/")[2]
        return canonical if address_key(without_variant(url)).endswith(f"/{last_part}") else url

    def is_within_limit(self, offers: Sized) -> bool:
        """False, and the page is refused, if there are too many: a cut list would pass for a whole one."""
        if len(offers) > OFFERS_PER_PAGE:
            self.findings.add("too_many_offers", f"the page has more offers than the limit of {OFFERS_PER_PAGE}")
            self.document.refused = True
        return len(offers) <= OFFERS_PER_PAGE

    def address(self, reference: str | None) -> str | None:
        return web_url(self.document.base_url, unescape(reference)) if reference else None

    @cached_property
    def page_currency(self) -> str | None:
        """The currency that the page states elsewhere, where it states just one."""
        stated = {text for node in self.document.graph.nodes for text in node.texts("priceCurrency")}
        stated |= {self.document.meta[tag] for tag in _CURRENCY_TAGS if tag in self.document.meta}
        codes = set(map(stated_currency, stated)) - {None}
        return codes.pop() if len(codes) == 1 else None

    def currency(self, stated: str | None, price_text: str = "") -> str | None:
        """The first known of: the stated code, the price's sign, the page's other prices, the options, the domain."""
        code = stated_currency(stated) if stated else None
        if code and code != stated:
            self.findings.add("currency_repaired", f"the currency was read as {code}", stated)
        if code and price_text.replace(".", "").isdigit():
            return code
        signed, allowed = currency_in(price_text)
        if code:
            if signed and signed != code:
                self.findings.add("currency_conflict", f"the stated {code} was kept over the price's sign", price_text)
            return code
        if stated:
            allowed = currency_in(stated)[1]
            self.findings.add("currency_invalid", "this is no ISO 4217 currency code", stated)
            if allowed is None and stated.strip().isalpha():
                return signed  # it names some other money, such as BTC, so the shop's usual currency would be wrong
        if signed:
            local = domain_currency(self.site) or ""
            return local if AT_HOME.get((signed, local), "\0") in price_text.lower() else signed
        others = (
            (self.page_currency, "another statement on the page"),
            (self.options.currency, "the storefront list"),
            (domain_currency(self.site), "the country domain"),
            (language_currency(self.language) if allowed else None, "the page's language"),
        )
        for known, source in others:
            if known and (allowed is None or known in allowed):
                self.currency_sources[known] = source
                return known
        return None

    def is_assumed(self, currency: str | None) -> bool:
        """Whether the currency is unknown, or only inferred from the country domain or the page's language."""
        return not currency or self.currency_sources.get(currency) in {"the country domain", "the page's language"}

    def amount(self, text: str, currency: str | None, what: str = "price") -> Amount:
        """Reads an amount, with a finding for whatever was assumed or given up."""
        shown = isinstance(text, DisplayText)
        # A configured locale says how the shop writes all its numbers, those meant for machines included.
        amount = read_amount(
            text,
            shown=shown or bool(self.options.locale and DOT_GROUPED.fullmatch(text)),
            currency=currency,
            language=self.language,
        )
        if amount.value is None:
            self.findings.add("price_unreadable", f"the {what} was left out: {amount.note}", text)
        elif amount.note or not (shown or text.replace(".", "", 1).isdigit()):
            note = amount.note or "it is display text, not a plain number"
            self.findings.add("price_repaired", f"the {what} was read as {amount.value}: {note}", text)
        return amount

    def money(self, value: Value | None, currency: str | None, what: str) -> tuple[Decimal | None, str | None]:
        """An amount and its currency from a MonetaryAmount, a PriceSpecification or text; else in `currency`."""
        text = value.text("value", "price", "minPrice", "maxValue") if isinstance(value, Node) else value
        if not text or text.isspace():
            return None, None
        stated = value.text("currency", "priceCurrency") if isinstance(value, Node) else None
        currency = self.currency(stated, text) if stated else currency_in(text)[0] or currency
        return self.amount(text, currency, what).value, currency

    def time_of(self, node: Node, name: str) -> datetime | None:
        """A node's date property, in UTC. A bare end date, such as `validThrough`, means the end of that day."""
        text = node.text(name)
        if text is None:
            return None
        parsed = parse_time(text, end_of_day=name.endswith(("Through", "Until", "Ends", "endDate")))
        if parsed is None:
            self.findings.add("date_invalid", f"{name} is no ISO 8601 date", text)
        return parsed

    def is_outside(self, node: Node, start: str, end: str) -> bool:
        """Whether now is outside the dates in two of a node's properties, such as `validFrom` and `validThrough`."""
        return not self.is_between(self.time_of(node, start), self.time_of(node, end))

    def is_between(self, starts: datetime | None, ends: datetime | None) -> bool:
        """Whether now is between the two times.

        Also notes in `good_until` the next time at which the answer changes. After that the page must be read again,
        even if the server answers 304.
        """
        ahead = [when for when in (starts, ends, self.document.good_until) if when and when > self.now]
        self.document.good_until = min(ahead, default=None)
        return (starts or self.now) <= self.now <= (ends or self.now)
