"""`offerscrape compare`, and the commands that correct its pairs: `link`, `unlink` and `review`."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from offerscrape.model.errors import InputError
from offerscrape.model.plurals import counted
from offerscrape.publish.cells import printable
from offerscrape.publish.wording import rounded_unit_price

from .common import FILE, check_output, db_option, is_given, json_option, pick, print_json, print_table

if TYPE_CHECKING:
    from sqlite_utils import Database

    from offerscrape.dataset.reading.comparison import Comparison
    from offerscrape.publish.sheets import Sheet

_output_option = click.option("--output", "-o", type=FILE, help="Write a sheet: a file that ends in .csv or .xlsx.")
_BY_NAME = "~"


@click.command()
@click.argument("shop")
@db_option
@json_option
@_output_option
def compare(*, shop: str, db: Path, as_json: bool, output: Path | None) -> None:
    """Show a shop's prices beside those of its rivals.

    Each offer gets the other shops that have it to buy now, the cheapest of them, its rank and the gap. Prices are
    compared within one currency and condition, before shipping. Run `offerscrape match` first, to find the products
    that share no GTIN.

    SHOP is the shop's name or host.
    """
    from offerscrape.dataset.connection import read_dataset, read_transaction
    from offerscrape.dataset.reading.comparison import compare_shop, summarize
    from offerscrape.publish.comparison import comparison_record, comparison_sheet, describe_summary, summary_sheet

    if as_json and output:
        raise click.UsageError("give either --json or --output")
    _check_sheet(output, db)
    dataset = read_dataset(db)
    with read_transaction(dataset):
        site = _site_named(dataset, shop)
        comparisons = list(compare_shop(dataset, site))
        advice = _advice(dataset, site, _db_argument(db))
    counts = summarize(comparisons)
    if output:
        _save(comparison_sheet(comparisons), output, summary_sheet(counts))
        click.echo(f"Wrote {counted(len(comparisons), 'offer')} to {output}.", err=True)
    elif as_json:
        for comparison in comparisons:
            print_json(comparison_record(comparison))
    else:
        _print_comparisons(comparisons)
    click.echo(describe_summary(counts), err=bool(output or as_json))
    if advice:
        click.echo(printable(advice), err=True)


@click.command()
@click.argument("offer")
@click.argument("other")
@db_option
def link(offer: str, other: str, db: Path) -> None:
    """Say that two shops' offers are the same product.

    OFFER and OTHER are ids or addresses. Your word outlasts match, crawls, undo and merge; unlink reverses it.
    """
    _decide(db, offer, other, is_same=True)


@click.command()
@click.argument("offer")
@click.argument("other")
@db_option
def unlink(offer: str, other: str, db: Path) -> None:
    """Say that two shops' offers are different products.

    OFFER and OTHER are ids or addresses. Your word outlasts match, crawls, undo and merge; link reverses it.
    """
    _decide(db, offer, other, is_same=False)


@click.command()
@db_option
@_output_option
@click.option("--shop", metavar="SHOP", help="Only the pairs of this shop, with its offer on the left.")
@click.option("--linked", is_flag=True, help="List the pairs that match has linked, not those that it suggests.")
@click.option("--answers", type=FILE, help="Read a sheet back, and store its answers.")
def review(*, db: Path, output: Path | None, shop: str | None, linked: bool, answers: Path | None) -> None:
    """Answer the links that match suggests, in a spreadsheet.

    \b
      offerscrape review --output pairs.xlsx    # then write yes or no in its first column
      offerscrape review --answers pairs.xlsx

    A row without an answer stays a suggestion. If any row cannot be read, nothing is stored.
    """
    if answers and not (output or shop or linked):
        _store_answers(answers, db)
    elif output and not answers:
        _write_pairs(db, output, shop, "linked" if linked else "suggested")
    else:
        raise click.UsageError("give either --output, to write the sheet, or --answers alone, to read it back")


def _decide(db: Path, name: str, other_name: str, *, is_same: bool) -> None:
    from offerscrape.dataset.linking import decide_pair

    offer, other = decide_pair(db, name, other_name, is_same=is_same)
    named = " and ".join(f"{one['name'] or one['id']!r} at {one['shop']}" for one in (offer, other))
    click.echo(printable(f"{named} are now {'the same product' if is_same else 'different products'}."))
    if not is_same and offer["product_id"] == other["product_id"]:
        click.echo(
            "Both shops state the same GTIN or part number. `compare` keeps the two apart, but they still share a"
            " product_id, and with it a row of the view cheapest_offers.",
            err=True,
        )


def _write_pairs(db: Path, output: Path, shop: str | None, state: str) -> None:
    from offerscrape.dataset.connection import read_dataset, read_transaction
    from offerscrape.dataset.reading.suggestions import suggestions, was_matched
    from offerscrape.publish.review import review_sheet

    _check_sheet(output, db)
    dataset = read_dataset(db)
    with read_transaction(dataset):
        count = _save(review_sheet(suggestions(dataset, shop and _site_named(dataset, shop), state=state)), output)
    read_back = f"offerscrape review --answers {shlex.quote(str(output))}{_db_argument(db)}"
    click.echo(f"Wrote {counted(count, 'pair')} to {output}.", err=True)
    if count:
        click.echo(f"Write yes or no in its first column, save it, and run: {read_back}", err=True)
    elif not was_matched(dataset):
        click.echo(f"To look for pairs, run: offerscrape match{_db_argument(db)}", err=True)
    elif state == "suggested":
        click.echo("No suggestion waits. To check the pairs that are linked already, add --linked.", err=True)


def _store_answers(sheet: Path, db: Path) -> None:
    from offerscrape.config.review_answers import read_answers
    from offerscrape.dataset.linking import decide_many

    answers = read_answers(sheet)
    decide_many(db, answers.decisions)
    same = sum(decision.is_same for decision in answers.decisions)
    click.echo(
        f"Confirmed {counted(same, 'pair')}, rejected {len(answers.decisions) - same:,},"
        f" and left {answers.unanswered:,} without an answer."
    )


def _site_named(dataset: "Database", shop: str) -> str:
    """The one site of a shop that has offers. A shop that has moved is known under two."""
    from offerscrape.dataset.reading.selection import sites_named

    sql = "SELECT 1 FROM online_offers WHERE site = ? LIMIT 1"
    sites = [site for site in sites_named(dataset, (shop,)) if dataset.execute(sql, [site]).fetchall()]
    if not sites:
        raise InputError(f"{shop!r} has no offers in the dataset; `offerscrape status` says how its crawl went")
    if len(sites) > 1:
        raise InputError(f"{shop!r} names several shops; give one of {', '.join(sites)}")
    return sites[0]


def _advice(dataset: "Database", site: str, db_argument: str) -> str | None:
    """A hint at what would find more rivals, if anything would."""
    from offerscrape.dataset.reading.comparison import retired_sites
    from offerscrape.dataset.reading.suggestions import suggestions, was_matched

    if {site for (site,) in dataset.execute("SELECT site FROM online_stores")} <= {site, *retired_sites(dataset)}:
        return "The dataset has no other shop. Crawl the rivals into it too."
    if not was_matched(dataset):
        return (
            "Products have not been matched by name, so rivals that state no GTIN or part number are missing."
            f" To find them, run: offerscrape match{db_argument}"
        )
    if waiting := sum(1 for _ in suggestions(dataset, site)):
        return (
            f"Not counted until you answer: {counted(waiting, 'suggested link')}."
            f" Run: offerscrape review --shop {shlex.quote(site)} --output pairs.csv{db_argument}"
        )
    return None


def _db_argument(db: Path) -> str:
    """For a suggested command: `--db`, if the user gave it."""
    return f" --db {shlex.quote(str(db))}" if is_given("db") else ""


def _check_sheet(output: Path | None, db: Path) -> None:
    check_output(output, db)
    if output and output.suffix.lower() not in {".csv", ".xlsx"}:
        raise click.UsageError(f"{output}: name a file that ends in .csv or .xlsx")


def _save(sheet: "Sheet", output: Path, *appendices: "Sheet") -> int:
    from offerscrape.publish.output import atomic_file
    from offerscrape.publish.sheets import save_csv, save_xlsx

    with atomic_file(output) as draft:
        if output.suffix.lower() == ".xlsx":
            return save_xlsx(sheet, draft, *appendices)
        return save_csv(sheet, draft, "utf-8-sig")  # without the mark, Excel garbles all but ASCII


def _print_comparisons(comparisons: Sequence["Comparison"]) -> None:
    """The dearest against its rivals comes first, since that is where a merchant acts."""
    ordered = sorted(comparisons, key=lambda one: (one.gap is None, not one.rivals, -(one.gap_percent or 0)))
    columns = ["name", "sku", "price", "unit price", "rank", "gap", "rivals, cheapest first"]
    if all(one.offer.unit_price is None for one in comparisons):
        columns.remove("unit price")
    print_table(columns, pick(map(_table_row, ordered), *columns), empty="The shop has discontinued all its offers.")
    if any(rival.rests_on_name for one in comparisons for rival in one.rivals):
        click.echo(f"{_BY_NAME} linked by name. If that is wrong: offerscrape unlink ADDRESS ADDRESS")


def _table_row(comparison: "Comparison") -> dict[str, object]:
    offer, percent = comparison.offer, comparison.gap_percent
    rank = comparison.rank and f"{comparison.rank} of {len(comparison.rivals) + 1}"
    gap = None if comparison.gap is None else f"{comparison.gap:+f}" + (f" ({percent:+f}%)" if percent else "")
    return {
        "name": offer.name,
        "sku": offer.sku,
        "price": None if offer.price is None else f"{offer.price} {offer.currency or ''}".strip(),
        "unit price": None if offer.unit_price is None else f"{rounded_unit_price(offer.unit_price)}/{offer.unit}",
        "rank": rank if offer.can_be_bought else "not for sale",
        "gap": "level" if comparison.gap == 0 else gap,
        "rivals, cheapest first": ", ".join(
            f"{rival.shop} {_BY_NAME * rival.rests_on_name}{rival.price}" for rival in comparison.rivals
        ),
    }
