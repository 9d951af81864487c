"""`offerscrape promotions` and `offerscrape quote`."""

import re
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from offerscrape.publish.cells import printable

from .common import TimeParam, db_option, json_option, print_json, print_table, shop_option

if TYPE_CHECKING:
    from offerscrape.model.promotion import Promotion
    from offerscrape.publish.quote import Quote

at_option = click.option(
    "--at",
    type=TimeParam(end_of_day=True),
    help="Judge the promotions at this time, or at the end of this date, in UTC unless stated.  [default: now]",
)


@click.command()
@db_option
@shop_option
@at_option
@click.option("--all", "everything", is_flag=True, help="Also list those that have ended or may not be active.")
@json_option
def promotions(db: Path, shops: tuple[str, ...], at: datetime | None, *, everything: bool, as_json: bool) -> None:
    """List the discounts and vouchers that are in force.

    They come from struck-out prices, minimum order values and the shops' own lists of promotions. Use `quote` to see
    what they take off a basket.
    """
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading.selection import sites_named
    from offerscrape.dataset.records.promotions import stored_promotions

    dataset, moment = read_dataset(db), at or datetime.now(UTC)
    stored = (found for site in sites_named(dataset, shops) or (None,) for found in stored_promotions(dataset, site))
    listed = (promotion for promotion in stored if everything or promotion.is_in_force(moment))
    if as_json:
        for promotion in listed:
            print_json(promotion.model_dump(mode="json"))
        return
    columns = ("shop", "title", "from", "level", "discount", "voucher", "until")
    print_table(columns, map(_table_row, listed), empty="No promotion is active.")


def _table_row(one: "Promotion") -> tuple[object, ...]:
    vouchers, until = " ".join(voucher.code for voucher in one.voucher_set), one.valid_to and one.valid_to.date()
    return one.site, one.title, one.origin, one.offer_type, _discount(one), vouchers, until


def _discount(promotion: "Promotion") -> str:
    currency = f" {promotion.currency}" if promotion.currency else ""
    unit = "%" if promotion.discount_type == "percentage" else currency
    least = [f"from {rule.min_order_value}{currency}" for rule in promotion.conditions if rule.min_order_value]
    return " ".join([*([f"{promotion.discount_value}{unit}"] if promotion.discount_value else []), *least])


@click.command()
@click.argument("basket", nargs=-1, required=True, metavar="OFFER[:QUANTITY]...")
@db_option
@shop_option
@click.option("--voucher", metavar="CODE", help="A voucher to redeem.")
@click.option("--first-time", is_flag=True, help="The buyer has not ordered from this shop before.")
@at_option
@json_option
def quote(
    basket: tuple[str, ...],
    *,
    db: Path,
    shops: tuple[str, ...],
    voucher: str | None,
    first_time: bool,
    at: datetime | None,
    as_json: bool,
) -> None:
    """Price a basket of stored offers, with its promotions.

    An OFFER is an id, a SKU or an address, and all must be of one shop and one currency. Each promotion is listed with
    the reason why it applies or does not. Shipping is shown apart from the total.

    \b
    Example, on the demo:
      offerscrape quote KET-1:2 APR-S
    """
    from offerscrape.dataset import read_dataset
    from offerscrape.dataset.reading.selection import find_offer, sites_named
    from offerscrape.dataset.records.promotions import stored_promotions
    from offerscrape.model.web.addresses import site_of
    from offerscrape.publish.quote import Buyer, Line, make_quote

    dataset, offers, quantities = read_dataset(db), {}, Counter[str]()
    for entry in basket:
        with_count = re.fullmatch(r"(.+):(\d{1,9})", entry)
        offer = find_offer(dataset, with_count[1] if with_count else entry, sites_named(dataset, shops))
        offers[offer.id] = offer
        quantities[offer.id] += int(with_count[2]) if with_count else 1
    lines = [Line(offer, quantities[offer_id]) for offer_id, offer in offers.items()]
    stored = list(stored_promotions(dataset, site_of(lines[0].offer.page_url), list(offers)))
    priced = make_quote(lines, stored, Buyer(at or datetime.now(UTC), voucher, first_time))
    if as_json:
        _print_as_json(priced)
    else:
        _print_as_tables(priced)


def _print_as_json(priced: "Quote") -> None:
    lines = [
        {"offer_id": line.offer.id, "sku": line.offer.sku, "name": line.offer.name, "quantity": line.quantity}
        | {
            "unit_price": f"{line.unit_price:f}",
            "amount": f"{line.amount:f}",
            "discount": f"{priced.rounded(line.discount):f}",
        }
        for line in priced.lines
    ]
    decisions = [
        decision.promotion.model_dump(mode="json", include={"promotion_id", "id", "title"})
        | {
            "applied": bool(decision.discount),
            "discount": f"{priced.rounded(decision.discount):f}",
            "reason": decision.reason,
        }
        for decision in priced.decisions
    ]
    sums = {"subtotal": priced.subtotal, "discount": priced.discount, "total": priced.subtotal - priced.discount}
    print_json(
        {"currency": priced.currency, "lines": lines, "promotions": decisions, "notes": priced.notes}
        | {k: f"{v:f}" for k, v in sums.items()}
        | {"shipping": None if priced.shipping is None else f"{priced.shipping:f}"}
    )


def _print_as_tables(priced: "Quote") -> None:
    print_table(
        ("name", "sku", "qty", "price", "amount"),
        [(x.offer.name, x.offer.sku, x.quantity, x.unit_price, x.amount) for x in priced.lines],
    )
    if priced.decisions:
        rows = [
            (d.promotion.title or d.promotion.origin, f"-{d.discount}" if d.discount else "", d.reason)
            for d in priced.decisions
        ]
        click.echo()
        print_table(("promotion", "amount", "why"), rows)
    click.echo(
        f"\nSubtotal {priced.subtotal}, discount {priced.discount}, total"
        f" {priced.subtotal - priced.discount} {priced.currency or ''}"
    )
    if priced.shipping is not None:
        click.echo(f"Shipping, on top of that: {priced.shipping} {priced.currency or ''}")
    for note in priced.notes:
        click.echo(f"Note: {printable(note)}")
