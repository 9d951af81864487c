"""Completes or stands in for the markup: from Open Graph first, then from the visible page."""

import json
import re
from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from urllib.parse import unquote

from offerscrape.markup.elements import price_text
from offerscrape.markup.vocabulary import PRODUCT_TYPES
from offerscrape.model import Method, Role, StockLevel
from offerscrape.model.names import are_related, fold
from offerscrape.values.currency import currency_in, has_no_cents
from offerscrape.values.money import amounts_in, decimal_mark
from offerscrape.values.text import clean
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.meta_tags import read_opengraph
from offerscrape.witnesses.schemaorg.offers import Draft, DraftReader, ItemFacts

from .visible import Scene, labels
from .visible.buying import Button, find_button, find_stock
from .visible.candidates import ShownPrice
from .visible.codes import article_number, code_on_sale, form_codes, ids_in
from .visible.prices import find_price

_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_BESIDE_A_PRICE = re.compile(rb"\s*(?:[<&$\x80-\xff]|[A-Za-z]{2})")
_VISITORS_PAGE = re.compile(
    r"(?:(?:your|my|ihr|dein|mein|votre|mon|tu|mi) )?(?:shopping )?(?:cart|basket"
    r"|bag|wish ?list|warenkorb|panier|carrito"
    r"|carrello|winkelwagen|checkout)(?: ?\(\d+.*)?$"
    r"|(?:\d+ )?(?:search )?results? for\b|search(?: results|:|$)|suchergebnis"
)
_ARTICLE_TYPES = frozenset({"Article", "NewsArticle", "BlogPosting", "DiscussionForumPosting", "TechArticle", "Recipe"})


class Fallback:
    def __init__(self, context: PageContext, reader: DraftReader, name: str | None) -> None:
        self._context = context
        self._reader = reader
        self._scene = Scene(context.document, name)

    @cached_property
    def _tags(self) -> Draft:
        return read_opengraph(self._context)

    @cached_property
    def _price(self) -> ShownPrice | None:
        return find_price(self._scene, self._context, lambda: self._button)

    @cached_property
    def _button(self) -> Button | None:
        return find_button(self._scene)

    @cached_property
    def _code(self) -> str | None:
        return article_number(self._scene, self._context.own_addresses)

    def complete(self, draft: Draft) -> None:
        """Fills the gaps of the page's one main offer."""
        self._complete_price(draft)
        if draft.stock is StockLevel.UNKNOWN:
            self._complete_stock(draft)
        if not draft.sku and not draft.parent_sku:
            if self._tags.sku:
                draft.sku, draft.origins["sku"] = self._tags.sku, Method.OPENGRAPH
            elif self._code:
                draft.sku, draft.origins["sku"] = self._code, Method.PAGE

    def _complete_stock(self, draft: Draft) -> None:
        if self._tags.stock is not StockLevel.UNKNOWN:
            draft.stock, draft.discontinued = self._tags.stock, self._tags.discontinued
            draft.origins["stock"] = Method.OPENGRAPH
        elif self._scene.title is not None:
            draft.stock, wording = find_stock(self._scene, lambda: self._button)
            if wording:
                draft.origins["stock"] = Method.PAGE

    def _complete_price(self, draft: Draft) -> None:
        if draft.method is Method.SELECTOR:
            return
        if draft.amount:
            self.check_prices([draft])
            return
        if draft.amount == 0 and self._says(labels.FREE.fullmatch):
            return
        # Where the markup gave several amounts, the page may only choose among them.
        stated = draft.doubts or tuple(amounts_in(draft.price_text, draft.currency, self._context.language))
        allowed = [amount for amount in stated if amount]
        tags = self._tags
        if tags.doubts and (shown := self._price) and shown.amount in tags.doubts:
            tags.amount = shown.amount
        if tags.amount and (not allowed or tags.amount in allowed) and _agree(draft.currency, tags.currency):
            self._take_price(draft, Method.OPENGRAPH, tags.amount, tags.price_text, tags.currency, tags.regular)
        elif (
            (shown := self._price)
            and (not allowed or shown.amount in allowed)
            and _agree(draft.currency, shown.currency)
        ):
            self._take_price(draft, Method.PAGE, shown.amount, shown.text, shown.currency, shown.regular)
            draft.high = draft.high or shown.high
        elif draft.amount == 0 and self._says(labels.ON_REQUEST.search):
            self._context.findings.add(
                "price_placeholder", "zero is a placeholder: the page gives no price", draft.price_text
            )
            draft.amount = None

    def _says(self, match: Callable[[str], object]) -> bool:
        runs = self._scene.at_title.reach(20) if self._scene.title else []
        return any(match(fold(run.text)) for run in runs if len(run.text) < 80)

    def check_prices(self, main: list[Draft]) -> None:
        """Asks the page where the markup's figures, the same for all variants, may not be what they seem."""
        first = main[0]
        factor = self._likely_factor(first)
        if not (factor or first.currency_is_assumed or (len(main) > 1 and all(draft.amount == 0 for draft in main))):
            return
        shown = self._price
        if (factor or 0) > 1 and decimal_mark(self._context.language) == "," and not _shows_one(shown, main, factor):
            message = "the dot was read as a decimal mark, though the page's language groups thousands with it"
            self._context.findings.add("price_ambiguous", message, first.price_text)
        if shown is None:
            return
        if (
            first.currency_is_assumed
            and (signed := currency_in(shown.text)[0])
            and shown.amount in {draft.amount for draft in main}
        ):
            for draft in main:
                if draft.currency_is_assumed:
                    draft.currency, draft.origins["currency"] = signed, Method.PAGE
        self._check_amounts(main, shown, factor)

    def _check_amounts(self, main: list[Draft], shown: ShownPrice, factor: Decimal | None) -> None:
        first, findings = main[0], self._context.findings
        if first.amount == 0 and not self._says(labels.FREE.fullmatch):
            findings.add("price_placeholder", f"zero is a placeholder: the page says {shown.amount}", first.price_text)
            for draft in main:
                draft.amount = None
        elif (
            factor
            and _agree(first.currency, shown.currency)
            and any((draft.amount or 0) * factor == shown.amount for draft in main)
        ):
            findings.add(
                "price_conflict",
                f"the page shows {shown.amount}; the markup's figures were scaled to it",
                first.price_text,
            )
            for draft in main:
                if draft.amount and (
                    _GROUPED.fullmatch(draft.price_text) if factor > 1 else draft.price_text.isdigit()
                ):
                    draft.take_price_from(Method.PAGE)
                    draft.amount, draft.regular, draft.high = (
                        draft.amount * factor,
                        shown.regular if len(main) == 1 else None,
                        None,
                    )

    def _likely_factor(self, draft: Draft) -> Decimal | None:
        """`1.349` may be 1349 with a thousands mark, and `8800` may be cents."""
        tree, mark = self._context.document.tree, decimal_mark(self._context.language) or "."
        text = draft.price_text
        if not draft.amount or tree is None:
            return None
        if _GROUPED.fullmatch(text) and draft.amount < 1000:
            return Decimal(1000)
        in_units = f"{text[:-2]}{mark}{text[-2:]}".encode()
        return Decimal("0.01") if _may_be_cents(draft) and _is_shown(in_units, tree.raw_html) else None

    def _take_price(  # noqa: PLR0913, PLR0917
        self, draft: Draft, method: Method, amount: Decimal, text: str, currency: str | None, regular: Decimal | None
    ) -> None:
        if draft.amount == 0:
            self._context.findings.add(
                "price_placeholder", f"zero is a placeholder: the page says {amount}", draft.price_text
            )
        draft.take_price_from(method)
        draft.amount, draft.price_text = amount, text
        draft.currency, draft.regular = draft.currency or currency, draft.regular or regular

    def stand_in(self, *, has_tiles: bool) -> Draft | None:
        """The page's offer where the markup has none, if the page plainly sells what its title names."""
        document, tags = self._context.document, self._tags
        types = {name for node in document.graph.nodes for name in node.types}
        product = self._own_product()
        declared = product is not None or "product" in document.meta.get("og:type", "").lower()
        if not tags.amount and not self._sells(declared=declared, wary=has_tiles or bool(types & _ARTICLE_TYPES)):
            return None
        facts = product or ItemFacts()
        title = self._scene.title
        draft = Draft(
            Method.PAGE,
            sku=facts.sku,
            gtin=facts.gtin or tags.gtin,
            mpn=facts.mpn,
            name=facts.name or clean(title.text(separator=" ") if title else None) or tags.name,
            brand=facts.brand or tags.brand,
            image=facts.image or self._context.address(document.meta.get("og:image")),
            category=facts.category,
            condition=tags.condition,
        )
        self.complete(draft)
        if draft.sku and draft.origins.get("sku") == Method.PAGE:
            draft.sku = code_on_sale(draft.sku, self._context.document, self._context.own_addresses)
        if draft.amount is None and not draft.sku:
            return None
        draft.raw = json.dumps({"name": draft.name, "price": draft.price_text, "sku": draft.sku}, ensure_ascii=False)
        self._context.findings.add("markup_missing", "the page has no Offer of its own; the offer was read without one")
        return draft

    def _sells(self, *, declared: bool, wary: bool) -> bool:
        """`declared`: the page calls itself a product. `wary`: it looks like an article or a listing."""
        scene = self._scene
        if scene.title is None or _is_about_the_visitor(scene):
            return False
        price = self._price
        if self._button is not None and not self._button.alone and (price is None or scene.shows_tiles or not declared):
            return price is not None and _stands_by_the_title(price, scene)  # many buttons make a listing otherwise
        if price is not None and self._button is not None and self._button.to_cart:
            return True
        if wary or (price is None and scene.shows_tiles):
            return False
        if price is not None and (
            declared or (price.score >= 3 and self._button is not None and not self._button.leaves_site)
        ):
            return True
        stock = find_stock(scene, lambda: self._button)[0]
        if price is not None:
            return (price.score >= 3.8 and stock is not StockLevel.UNKNOWN) or (
                price.score >= 3.8 and self._code is not None
            )
        has_cart = self._button is not None and self._button.to_cart and self._button.alone and self._button.enabled
        return self._code is not None and (
            has_cart or stock is not StockLevel.UNKNOWN or self._code in form_codes(self._context.document)
        )

    def _own_product(self) -> ItemFacts | None:
        """The Product without offers that the page is about."""
        document = self._context.document
        nodes = [
            node for node in document.graph.nodes if node.types & PRODUCT_TYPES and "offers" not in node.properties
        ]
        nodes = [node for node in nodes if not node.parents or node.holders("mainEntity", "@encloses")]
        title = self._scene.title
        heading = clean(title.text(separator=" ")) if title else document.title
        for node in nodes[:3] if len(nodes) <= 3 else ():
            facts = self._reader.facts(node)
            if facts.name and are_related(facts.name, heading):
                return facts
        return None


def _stands_by_the_title(price: ShownPrice, scene: Scene) -> bool:
    is_bare = price.high is None and price.place.extra <= 12
    return is_bare and price.score >= 4 and price.index - scene.at_title.centre < 25


def _is_about_the_visitor(scene: Scene) -> bool:
    heading = fold(" ".join(scene.title.text(separator=" ").split())) if scene.title else ""
    return _VISITORS_PAGE.match(heading) is not None


def _shows_one(shown: ShownPrice | None, main: list[Draft], factor: Decimal | None) -> bool:
    """Whether the page shows a stated amount, as it is or scaled."""
    stated = {draft.amount * scale for draft in main if draft.amount for scale in (1, factor or 1)}
    return shown is not None and shown.amount in stated


def _agree(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other


def _may_be_cents(draft: Draft) -> bool:
    return draft.price_text.isdigit() and len(draft.price_text) > 2 and not has_no_cents(draft.currency)


def _is_shown(amount: bytes, html: bytes) -> bool:
    """Whether the figure stands in the page as a price would, rather than inside a script or a drawing."""
    at = html.find(amount)
    for _ in range(200):
        if at < 0:
            break
        if _BESIDE_A_PRICE.match(html, at + len(amount)) and not html[at - 1 : at].isdigit():
            return True
        at = html.find(amount, at + 1)
    return False


def check_tile_scale(draft: Draft, context: PageContext) -> None:
    """A tile's own text shows whether its whole-number price is in cents."""
    element = draft.family.element if draft.family else None
    if draft.role is Role.LISTED and draft.amount and element is not None and _may_be_cents(draft):
        shown = amounts_in(price_text(element), draft.currency, context.language, signed=True)
        if draft.amount / 100 in shown and draft.amount not in shown:
            message = f"the markup says {draft.amount}, but the tile shows a hundredth of that, which was kept"
            context.findings.add("price_conflict", message, draft.price_text)
            draft.take_price_from(Method.PAGE)
            draft.amount /= 100


def note_parent_code(main: list[Draft], context: PageContext) -> None:
    """A SKU that is the id in the page's address plus a suffix, as in `K100-2`, is a variant of that id."""
    suffixed = [
        draft for draft in main if draft.sku and not draft.parent_sku and re.search(r"[-_./]\w{1,8}$", draft.sku)
    ]
    codes = ids_in([context.document.url]) if suffixed else []
    for draft in suffixed:
        if draft.sku not in codes and not (draft.sku and draft.sku.lower() in unquote(context.document.url).lower()):
            draft.parent_sku = next(
                (code for code in codes if re.match(rf"{re.escape(code)}[-_./]", draft.sku or "")), None
            )
