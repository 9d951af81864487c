"""The rules by which two candidates are one offer. They are tried in the order of `RULES`.

docs/reference/identity.md gives them in words. When in doubt, two rows stay: a wrong join would invent price changes.
"""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from offerscrape.dataset.night.survey.candidates import Candidate
from offerscrape.model.web.related_addresses import parameters, shorter_addresses, slug

from .labels import By
from .pairs import Pair

Keys = Callable[[Candidate], Iterable[str | None]]


class Scope(Enum):
    PAGE = auto()
    """An observed offer and a stored one of the same page, which have a label that no sibling has."""
    COPY = auto()
    """Two pages that show one offer."""
    MOVE = auto()
    """An observed offer without a row, and a stored one that its page has lost."""


class Rule(NamedTuple):
    name: str
    scope: Scope
    by: By | Keys | None
    """What the two must share to be compared at all: a kind of label, or a function that gives a candidate's keys."""
    holds: Callable[[Pair], bool]
    """The test that decides."""
    refers_to: Keys | None = None
    """For a link that goes one way, such as hreflang: the keys that a candidate points at, among the others' `by`."""


def _own_addresses(one: Candidate) -> list[str | None]:
    """Its page, and the `url` of its markup if that is another."""
    is_stated = one.url_key not in {one.place, one.canonical}
    return [one.place, one.url if is_stated else None]


def _named_addresses(one: Candidate) -> list[str | None]:
    return [*_own_addresses(one), one.url_key, one.canonical]


def _translations(one: Candidate) -> list[str]:
    return (one.translations or "").split("\n")


def _place(one: Candidate) -> list[str]:
    return [one.place]


def _shorter(one: Candidate) -> list[str]:
    return shorter_addresses(one.place)


def _slugs(one: Candidate) -> list[str | None]:
    """Its slug, and its canonical link's if that only drops parameters: `?product_id=7` for `?path=2&product_id=7`."""
    kept = set(parameters(one.canonical or ""))
    return [one.slug, slug(one.canonical) if one.canonical and set() < kept < set(parameters(one.place)) else None]


def _codes(one: Candidate) -> list[str | None]:
    return [one.sku, one.gtin, one.mpn]


def _name(one: Candidate) -> list[str]:
    return [one.name_words]


def _same_code_on_page(pair: Pair) -> bool:
    """A shared code, except where a lost variant had the SKU in common with its siblings: then it proves nothing."""
    is_shared = pair.other.is_missed and pair.other.variant and not pair.one.variant and not pair.same("gtin")
    return not is_shared and pair.continues_row


def _same_price(pair: Pair) -> bool:
    """The same price and a related name. That finds the last variant, which loses its label, and renumbered SKUs."""
    keeps_sku = not pair.differ("sku") or pair.kept_all_prices or pair.other.may_be_misread
    return keeps_sku and pair.have_related_names and pair.continues_row


def _only_offer(pair: Pair) -> bool:
    """The page has one offer as before, or just these two are left unpaired and have related names."""
    return (pair.are_alone or (pair.have_related_names and not pair.differ("sku"))) and pair.continues_row


def _first_variant(pair: Pair) -> bool:
    """An older release read a product as one offer, and we find its variants."""
    return pair.other.may_be_misread and pair.one.position == 0 and not pair.one.is_tile and pair.continues_row


def _named_address(pair: Pair) -> bool:
    """The markup's `url`, the canonical link or a tile's link. Sizes may all name their parent."""
    one, other = pair.one, pair.other
    if one.place == other.place and (one.is_tile or other.is_tile):
        return not pair.differ("currency") or pair.is_currency_switch
    is_stated = any(named.url_key not in {named.place, named.canonical} for named in (one, other))
    if (
        is_stated
        and pair.same("url_key")
        and pair.shares_a_code
        and pair.have_same_name_and_image
        and not pair.differ("currency")
    ):
        return True
    is_own = (
        is_stated or pair.same("variant") or pair.facts.identifies(one.site, "canonical", one.canonical or one.page)
    )
    return pair.have_same_name_and_image and (pair.is_currency_switch or (is_own and pair.have_same_terms))


def _hreflang(pair: Pair) -> bool:
    """Pages that name each other as translations.

    A link one way needs more, as some templates repeat one everywhere.
    """
    is_mutual = pair.one.place in _translations(pair.other) and pair.other.place in _translations(pair.one)
    is_vouched_for = (
        pair.same("slug") or pair.same("image") or pair.shares_a_code or pair.one.is_tile != pair.other.is_tile
    )
    return (is_mutual or is_vouched_for) and pair.may_have_same_terms


def _longer_address(pair: Pair) -> bool:
    """A switch such as `?lang=en`, a category's `?path=`, or a form at `/reviews/add`."""
    return (pair.have_same_name_and_image or pair.are_translations) and (
        pair.have_same_terms or pair.is_currency_switch
    )


def _same_slug(pair: Pair) -> bool:
    """One product under several categories or languages. With one code, another price is a copy that is out of date."""
    if pair.same("slug") and pair.shares_a_code and not pair.differ("currency"):
        return pair.have_same_terms or pair.same("name_words") or pair.are_translations
    is_vouched_for = pair.same("image") or pair.same("canonical") or pair.one.is_tile != pair.other.is_tile
    is_vouched_for = is_vouched_for or pair.facts.slugs_identify
    return is_vouched_for and (pair.have_same_name_and_image or pair.are_translations) and pair.may_have_same_terms


def _same_code(pair: Pair) -> bool:
    """A SKU, GTIN or part number that the shop uses for one offer only, with the same name or in another language."""
    if pair.have_different_canonicals:
        return False
    is_translated = pair.one.language != pair.other.language and pair.have_same_terms
    return pair.shares_an_identifying_code and (
        is_translated or (pair.have_same_name_and_image and pair.may_have_same_terms)
    )


def _repeating_shape(pair: Pair) -> bool:
    """The same name and price, where nearly all pages of one's shape are copies of other pages."""
    repeats = pair.differ("shape") and any(pair.facts.repeats_other_pages(one.shape) for one in (pair.one, pair.other))
    return repeats and pair.have_same_name_and_image and not pair.have_different_canonicals and pair.may_have_same_terms


def _moved_code(pair: Pair) -> bool:
    """A lost row's code or address has turned up on another page, on a product that looks like it."""
    if pair.other.may_be_misread and (pair.same("id") or pair.same("url")):
        return True
    looks_alike = pair.have_related_names or any(map(pair.same, ("price", "slug", "image", "gtin")))
    is_same = pair.same("url") and pair.have_related_names
    return (is_same or (pair.shares_an_identifying_code and looks_alike)) and pair.may_have_moved


RULES = (
    Rule("same_variant", Scope.PAGE, By.VARIANT, lambda pair: pair.continues_row),
    Rule("same_code_on_page", Scope.PAGE, By.CODE, _same_code_on_page),
    Rule("same_name_on_page", Scope.PAGE, By.NAME, lambda pair: pair.continues_row),
    Rule("same_price_on_page", Scope.PAGE, By.PRICE, _same_price),
    Rule("only_offer_left", Scope.PAGE, None, _only_offer),
    Rule("first_variant", Scope.PAGE, None, _first_variant),
    Rule("named_address", Scope.COPY, _own_addresses, _named_address, refers_to=_named_addresses),
    Rule("hreflang", Scope.COPY, _place, _hreflang, refers_to=_translations),
    Rule("longer_address", Scope.COPY, _place, _longer_address, refers_to=_shorter),
    Rule("same_slug", Scope.COPY, _slugs, _same_slug),
    Rule("same_code", Scope.COPY, _codes, _same_code),
    Rule("repeating_shape", Scope.COPY, _name, _repeating_shape),
    Rule("moved_with_code", Scope.MOVE, lambda one: [*_codes(one), one.url, one.id], _moved_code),
    Rule("moved_with_name", Scope.MOVE, _name, lambda pair: pair.may_have_moved and pair.has_similar_sku),
)
