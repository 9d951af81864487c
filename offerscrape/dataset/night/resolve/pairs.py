"""Two candidates side by side, with the questions that the rules ask of them."""

import re
from dataclasses import dataclass

from offerscrape.dataset.crawl_state.shapes import shape_of
from offerscrape.dataset.night.survey.answers import Sighting
from offerscrape.dataset.night.survey.candidates import Candidate
from offerscrape.dataset.night.survey.facts import ShopFacts
from offerscrape.model import Method, StockLevel
from offerscrape.model.names import are_related, words
from offerscrape.model.web.related_addresses import adds_parameters, slug, variant_parameters

_CODES = ("sku", "gtin", "mpn")


@dataclass(slots=True)
class Pair:
    """Where one is observed and the other is stored, `one` is the observed."""

    one: Candidate
    other: Candidate
    facts: ShopFacts
    is_sku_replaced: bool = False
    """For `Scope.PAGE`: the stored SKU has left the page, and the observed one is new to it."""
    are_alone: bool = False
    """For `Scope.PAGE`: the page had one offer, and has one now."""
    kept_all_prices: bool = False
    """For `Scope.PAGE`: the page has the same list of prices as before, and none of its offers is paired yet."""
    prices_agree: bool = False
    """For `Scope.COPY`: they cost the same tonight, or did when the one that was not read tonight was last seen."""
    are_prices_incomparable: bool = False
    """For `Scope.COPY`: one is new and the other was not read tonight, so their prices cannot be compared."""

    def same(self, field: str) -> bool:
        return bool(getattr(self.one, field)) and getattr(self.one, field) == getattr(self.other, field)

    def differ(self, *fields: str) -> bool:
        """A value that only one of them states is no difference."""
        values = ((getattr(self.one, field), getattr(self.other, field)) for field in fields)
        return any(ours and theirs and ours != theirs for ours, theirs in values)

    @property
    def shares_a_code(self) -> bool:
        return any(map(self.same, _CODES))

    @property
    def shares_an_identifying_code(self) -> bool:
        one = self.one
        return any(self.same(kind) and self.facts.identifies(one.site, kind, getattr(one, kind)) for kind in _CODES)

    @property
    def have_related_names(self) -> bool:
        return are_related(self.one.name, self.other.name)

    @property
    def have_same_name_and_image(self) -> bool:
        """The same name and picture, as colours often share a name.

        A shared code or a tile's thumbnail excuses the picture.
        """
        may_differ = self.shares_a_code or self.one.is_tile != self.other.is_tile
        return self.same("name_words") and (may_differ or not self.differ("image"))

    @property
    def are_translations(self) -> bool:
        return self.one.language != self.other.language and (self.shares_a_code or not self.differ("image"))

    @property
    def have_different_canonicals(self) -> bool:
        """Whether their canonical links lead to two pages of one shape: the shop says that they are two products."""
        if self.one.canonical is None or self.other.canonical is None or not self.other.is_seen:
            return False
        ours, theirs = (one.canonical or one.place for one in (self.one, self.other))
        return (
            slug(ours) != slug(theirs)
            and shape_of(f"//{ours}") == shape_of(f"//{theirs}")
            and not self.differ("language")
        )

    @property
    def are_other_variants(self) -> bool:
        """Whether they are different variants, such as S and XL. Never if they share a GTIN."""
        one, other = self.one, self.other
        is_labelled = bool(one.variant or other.variant)
        if self.same("gtin") or self.same("variant") or self.same("choices") or other.is_tile:
            return False
        if self.same("sku") and not is_labelled and one.place == other.place:
            return False
        if _disagree(_choices(one), _choices(other)):
            return True
        ours, theirs = variant_parameters(one.url), variant_parameters(other.url)
        if ours.keys() & theirs.keys():  # a shop may number its variants anew, under the same names
            return _disagree(ours, theirs) and not self.same("offer_name")
        # A label from markup may be a name, which the shop may reword. One from a platform's variant list is stable.
        is_stable = one.url_key != other.url_key or (Method.SCRIPT in {one.method, other.method} and not self.are_alone)
        return self.differ("variant") and is_stable and one.language == other.language

    @property
    def continues_row(self) -> bool:
        """Whether the observed offer may be the stored one of the same page."""
        if self.differ("feed_item") or self.are_other_variants:
            return False
        if self.other.may_be_misread:
            return True
        if self.differ("currency") or (self.other.has_moved and not (self.shares_a_code or self.have_related_names)):
            return False
        if self.differ("sku") and not self.other.is_tile:
            return self.is_sku_replaced and self.may_be_renumbered
        return self.same("sku") or not self.differ("gtin")

    @property
    def may_be_renumbered(self) -> bool:
        """Whether two different SKUs may be one product's old and new one."""
        return not self.differ("gtin", "condition") and (self.same("gtin") or self.same("name_words"))

    @property
    def may_have_moved(self) -> bool:
        """Whether the observed offer may be the stored one that another page has lost."""
        if self.differ("currency", "condition") or self.are_other_variants:
            return False
        if self.differ("sku"):
            return self.may_be_renumbered
        return self.same("sku") or not self.differ("gtin")

    @property
    def has_similar_sku(self) -> bool:
        """Whether the SKUs allow a match by name, which alone could be another colour.

        They do if they are equal, if the old page redirects, if `K1` became `K1-EU`, or if the slug and price stayed.
        """
        if not self.differ("sku") or (self.other.has_moved and self.other.sighting != Sighting.ABSENT):
            return True
        if re.search(rf"(?<![^\W_]){re.escape(self.other.sku)}(?![^\W_])", self.one.sku):
            return True
        return self.one.slug.removesuffix(".html") == self.other.slug.removesuffix(".html") and self.same("price")

    @property
    def conflict(self) -> bool:
        """Whether they cannot be copies of one offer, whatever ties their pages."""
        one, other = self.one, self.other
        are_siblings = one.page == other.page and one.is_tile == other.is_tile
        return are_siblings or self.differ("sku", "gtin", "condition", "seller") or self.are_other_variants

    @property
    def have_same_terms(self) -> bool:
        """The same currency, price and stock level.

        With a shared code the stock may differ, as one page may be cached.
        """
        if self.differ("currency") or not self.prices_agree:
            return False
        levels = {one.stock_level for one in (self.one, self.other) if one.is_seen} - {StockLevel.UNKNOWN}
        return len(levels) < 2 or self.shares_a_code

    @property
    def may_have_same_terms(self) -> bool:
        return self.have_same_terms or (self.are_prices_incomparable and not self.differ("currency"))

    @property
    def is_currency_switch(self) -> bool:
        """Whether one is the other's page in another currency.

        That is `/lamp?currency=2`, or `/usd/lamp` with `/lamp` as canonical. A folder such as `/us/` is a market with
        offers of its own.
        """
        for copy, plain in ((self.one, self.other), (self.other, self.one)):
            added = words(copy.page.partition("/")[2]) - words(plain.page.partition("/")[2])
            is_by_folder = copy.canonical == plain.page and (copy.currency or "").lower() in added
            if is_by_folder or adds_parameters(copy.page, plain.page) or adds_parameters(copy.place, plain.place):
                return self.differ("currency") and not plain.is_lost
        return False


def _choices(one: Candidate) -> dict[str, str]:
    return dict(line.partition("=")[::2] for line in one.choices.split("\n") if line)


def _disagree(one: dict[str, str], other: dict[str, str]) -> bool:
    return any(one[name] != other[name] for name in one.keys() & other.keys())
