"""An offer's pack size: by the markup, else by the unit price that the shop states, else by the name."""

from decimal import Decimal

from offerscrape.model import Method, PriceEvidence
from offerscrape.values.pack_size import PackSize, is_same_size, pack_size_in
from offerscrape.values.unit_prices import UnitPrice, size_of
from offerscrape.witnesses.claims import OfferClaim, PageClaim, grouped
from offerscrape.witnesses.schemaorg.contents import net_contents

from .collect import Ruling

_ONE_ITEM = PackSize(Decimal(1), "item")
_WIDEST_SPREAD = Decimal("1.5")


def with_pack_sizes(rulings: list[Ruling], page: PageClaim) -> list[Ruling]:
    """Adds each offer's pack size. The page's unit price counts only for the first: the variant that it shows."""
    sizes = [_pack_size(ruling, None if at else page) for at, ruling in enumerate(rulings)]
    if not any(sizes):
        return rulings
    offers = [ruling.offer._replace(pack_size=size) for ruling, size in zip(rulings, sizes, strict=True)]
    alike = grouped((offer for offer in offers if offer.pack_size and offer.amount), _sibling_key)
    unsure = {key for key, siblings in alike.items() if _differ_in_size(siblings)}
    return [
        ruling if _sibling_key(offer) in unsure else ruling._replace(offer=offer)
        for ruling, offer in zip(rulings, offers, strict=True)
    ]


def _sibling_key(offer: OfferClaim) -> object:
    return offer.family or offer.name, offer.currency, offer.condition, offer.pack_size


def _differ_in_size(siblings: list[OfferClaim]) -> bool:
    """The variants "Sample" and "Large" of "Tea 100 g" show by their prices that the name is not true of both."""
    prices = [max(offer.amount or 0, offer.regular or 0) for offer in siblings]
    return max(prices) > _WIDEST_SPREAD * min(prices)


def _pack_size(ruling: Ruling, page: PageClaim | None) -> PackSize | None:
    """None where two sources in one unit disagree, or the price is a range."""
    offer = ruling.offer
    if (offer.high or 0) > (offer.amount or 0):
        return None
    is_marked_up = offer.source is not Method.SCRIPT
    sizes = net_contents(offer.block) if offer.block and is_marked_up else []
    if named := pack_size_in(_full_name(offer)):
        sizes.append(named)
    stated = _unit_prices(ruling, page)
    if stated and offer.amount:
        unit = stated[0].per.unit
        size = next((size for size in sizes if size.unit == unit), None) or stated[0].pack_at(offer.amount)
        if size:
            sizes.insert(0, size)
            if not all(_fits(one, offer, size) for one in stated if one.per.unit == unit):
                return None
    if sizes and all(is_same_size(size.amount, sizes[0].amount) for size in sizes if size.unit == sizes[0].unit):
        return sizes[0]
    return None


def _fits(unit_price: UnitPrice, offer: OfferClaim, size: PackSize) -> bool:
    """Some shops leave the unit price as it was during a sale."""
    return any(unit_price.fits(price, size.amount) for price in (offer.amount, offer.regular) if price)


def _full_name(offer: OfferClaim) -> str:
    """With the variant's options."""
    name = offer.name or ""
    for part in (offer.offer_name, offer.attributes):
        if part and not f" {name}".endswith(f" {part}"):
            name = part if part.startswith(name) else f"{name}, {part}"
    return name


def _unit_prices(ruling: Ruling, page: PageClaim | None) -> list[UnitPrice]:
    """Only those that were stated beside the price that was kept."""
    offer, terms, stated = ruling.offer, ruling.offer.terms, []
    if terms and terms.unit_price and terms.unit_quantity and ruling.evidence is not PriceEvidence.CORRECTED:
        per = size_of(terms.unit_quantity)
        stated += [UnitPrice(terms.unit_price, per)] if per else []
    if page and page.price and page.price.amount == offer.amount and page.unit_price:
        stated.append(page.unit_price)
    return [one for one in stated if (one.amount, one.per) != (offer.amount, _ONE_ITEM)]
