import csv
import json
import re
import shutil
from collections import Counter

import openpyxl
import pytest
from click.testing import CliRunner

from offerscrape.cli import main
from offerscrape.dataset.reading.comparison import Position
from offerscrape.publish.comparison import describe_summary
from tests.comparing.market import GTIN, OURS, RIVAL, THIRD, crawl, kettle, matched, offer_id, rival_skus, states
from tests.pages import html
from tests.verdicts.shop_crawls import crawl_over

HOSTILE = '=Mühle; "groß", 2 | x'


@pytest.fixture(scope="module")
def crawled(tmp_path_factory):
    path = tmp_path_factory.mktemp("market") / "offers.db"
    crawl(path, OURS, kettle("A", "49.00", gtin=GTIN), kettle("A2", "30.00", HOSTILE), kettle("A3", "25.00", "Apron"))
    crawl(path, RIVAL, kettle("B", "52.00", gtin=GTIN), kettle("B2", "33.00", "Mill"), kettle("B3", "25.00", "Smock"))
    crawl(path, THIRD, kettle("C", "44.00", "Tea kettle"))
    return path


@pytest.fixture
def run(work, crawled):
    shutil.copy(crawled, work.db)

    def invoke(*words, expect=0):
        done = CliRunner().invoke(main, [*map(str, words), "--db", str(work.db)], catch_exceptions=False)
        assert done.exit_code == expect, done.output
        return done

    return invoke


@pytest.fixture
def suggested(work, run):
    """Three suggestions, the sheet of which is in `pairs.csv`."""
    for pair in (("A", "C"), ("A2", "B2"), ("A3", "B3")):
        matched(work.db, *pair, "suggested")
    run("review", "--shop", OURS, "-o", work.folder / "pairs.csv")
    with (work.folder / "pairs.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return [header, *sorted(rows, key=lambda row: row[header.index("url")])]


def saved(path, rows, encoding="utf-8", **dialect):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, **dialect).writerows(rows)
    return path


def answered(rows, *answers):
    return [rows[0], *([answer, *row[1:]] for answer, row in zip(answers, rows[1:], strict=True))]


def test_compare_in_a_terminal_and_as_json(work, run):
    for pair in (("A", "C"), ("A2", "B2"), ("A3", "B3")):
        matched(work.db, *pair)
    shown = run("compare", f"https://www.{OURS}/").stdout
    assert " ".join(shown.splitlines()[2].split()) == (
        f"Kettle A 49.00 EUR 2 of 3 +5.00 (+11.4%) {THIRD} ~44.00, {RIVAL} 52.00"
    )
    assert "Offers with a rival: 3; cheapest on 1 (33%), level on 1 (33%), dearer on 1 (33%)." in shown
    rows = {row["sku"]: row for row in map(json.loads, run("compare", OURS, "--json").stdout.splitlines())}
    assert {sku: (row["rivals"], row["cheapest_price"], row["gap"]) for sku, row in rows.items()} == {
        "A": (2, 44, 5),
        "A2": (1, 33, -3),
        "A3": (1, 25, 0),
    }
    assert [(one["sku"], one["rests_on_name"]) for one in rows["A"]["rival_offers"]] == [("C", True), ("B", False)]


def test_compare_as_sheets_keeps_names_as_text_and_gaps_as_numbers(work, run):
    matched(work.db, "A2", "B2")
    run("compare", OURS, "-o", work.folder / "c.csv")
    with (work.folder / "c.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["name"], first["gap"], first[f"price at {RIVAL}"]) == (f"'{HOSTILE}", "-3.00", "33.00")
    run("compare", OURS, "-o", work.folder / "c.xlsx")
    book = openpyxl.load_workbook(work.folder / "c.xlsx")
    cells = {heading.value: cell for heading, cell in zip(book["comparison"][1], book["comparison"][2], strict=True)}
    assert (cells["name"].value, cells["name"].data_type, cells["gap"].value) == (HOSTILE, "s", -3)
    assert dict(book["summary"].values)["cheapest"] == 2


def test_compare_shows_unit_prices_where_they_are_known(work, run):
    for site, sku, price in (("dairy.example", "D", "2.00"), ("farm.example", "F", "1.50")):
        crawl(work.db, site, kettle(sku, price, "Butter 250 g"))
    matched(work.db, "D", "F")
    row = json.loads(run("compare", "dairy.example", "--json").stdout)
    assert (row["unit_price"], row["cheapest_unit_price"], row["unit"]) == (8, 6, "kg")
    assert "8.00/kg" in run("compare", "dairy.example").stdout
    assert "unit price" not in run("compare", OURS).stdout


def test_compare_says_what_would_find_more_rivals(work, run):
    assert f"offerscrape match --db {work.db}" in run("compare", OURS).stderr
    matched(work.db, "A", "C", "suggested")
    assert "1 suggested link" in run("compare", OURS).stderr
    assert run("compare", RIVAL).stderr.count("1 suggested link") == 1  # it sells the same GTIN
    assert OURS in run("compare", "nobody.example", expect=2).stderr


def test_link_and_unlink_by_address_and_id(work, run):
    run("link", f"https://{OURS}/p/A2?utm_source=mail", f"{RIVAL}/p/B2")
    assert rival_skus(work.db)["A2"] == ["B2"]
    run("unlink", offer_id(work.db, "B2"), offer_id(work.db, "A2"))
    assert (rival_skus(work.db)["A2"], states(work.db)) == ([], ["rejected"])
    assert "same GTIN" in run("unlink", f"{OURS}/p/A", f"{RIVAL}/p/B").stderr
    assert rival_skus(work.db)["A"] == []


def test_link_refuses_what_names_no_pair(work, run):
    sizes = [kettle(sku, price, f"Cape {sku}") for sku, price in (("S", "10.00"), ("L", "12.00"))]
    group = {"@type": "ProductGroup", "name": "Cape", "hasVariant": sizes}
    crawl_over(work.db, {"/cape": html(group)}, site="capes.example")
    for other, cause in (
        ("capes.example/cape", offer_id(work.db, "L")),
        (f"{OURS}/p/A2", f"both offers are at {OURS}"),
        ("http://[", "no offer has"),
    ):
        assert cause in run("link", f"{OURS}/p/A", other, expect=2).stderr
    assert states(work.db) == []


def test_the_sheet_shows_each_pair_side_by_side(suggested):
    row = dict(zip(suggested[0], suggested[1], strict=True))
    assert [row[name] for name in ("same (yes/no)", "name", "other_name", "price", "other_price", "other_url")] == [
        *("", "Kettle", "Tea kettle", "49.00", "44.00"),
        f"https://{THIRD}/p/C",
    ]


@pytest.mark.parametrize(
    ("name", "change", "options"),
    [
        ("a.csv", list, {}),
        ("a.csv", list, {"encoding": "cp1252", "delimiter": ";"}),
        ("a.txt", list, {"encoding": "utf-16", "delimiter": "\t"}),
        ("a.csv", lambda rows: [["To check"], [], *rows, ["3 pairs"]], {"quoting": csv.QUOTE_ALL}),
        ("a.xlsx", lambda rows: [["note", *reversed(row)] for row in rows], {}),
    ],
)
def test_answers_come_back_however_they_were_saved(work, run, suggested, name, change, options):
    path = saved(work.folder / name, change(answered(suggested, "Ja", "FALSE", "")), **options)
    assert "Confirmed 1 pair, rejected 1, and left 1" in run("review", "--answers", path).stdout
    assert rival_skus(work.db) == {"A": ["C", "B"], "A2": [], "A3": []}
    assert states(work.db) == ["confirmed", "rejected", "suggested"]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_answers_beside_lines_that_excel_left_in_one_column(work, run, suggested, name):
    header, *lines = saved(work.folder / "lines.csv", suggested).read_text().splitlines()
    rows = [[header, ""], [lines[0], "x"], [*lines[1].split(";"), "nein"], [f"ja{lines[2]}", ""]]
    run("review", "--answers", saved(work.folder / name, rows, delimiter=";"))
    assert rival_skus(work.db) == {"A": ["C", "B"], "A2": [], "A3": ["B3"]}


@pytest.mark.usefixtures("suggested")
def test_our_own_workbook_comes_back_with_booleans_and_numbers(work, run):
    run("review", "-o", path := work.folder / "pairs.xlsx")
    assert "no row has an answer" in run("review", "--answers", path, expect=2).stderr
    book = openpyxl.load_workbook(path)
    for line, answer in enumerate((True, 0, 1.0), 2):
        book["pairs"].cell(line, 1, answer)
    book.save(path)
    run("review", "--answers", path)
    assert states(work.db) == ["confirmed", "confirmed", "rejected"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: [*rows, ["maybe", *rows[1][1:]]], "row 5: 'maybe' is neither yes nor no"),
        (lambda rows: [*rows, ["no", *rows[1][1:]]], "row 5: the same pair has the opposite answer in"),
        (lambda rows: [*rows, [*rows[1][:-1], "abc"]], "row 5: its 'pair' is missing or changed"),
        (lambda rows: [*rows, [*rows[1][:-1], f"{'a' * 22}~{'b' * 22}"]], "has no offer aaaa"),
        (lambda rows: rows[1:], "row 1: no row above it has the headings"),
        (lambda rows: [row[:-1] for row in rows], "it has no pairs under the headings"),
    ],
)
def test_a_bad_sheet_is_named_and_nothing_of_it_is_stored(work, run, suggested, change, cause):
    path = saved(work.folder / "a.csv", change(answered(suggested, "yes", "yes", "no")))
    told = run("review", "--answers", path, expect=2).stderr
    assert str(path) in told
    assert cause in told
    assert states(work.db) == ["suggested"] * 3


@pytest.mark.parametrize(
    ("counts", "shares"),
    [((4, 1, 3), [50, 13, 38]), ((2, 0, 1), [67, 0, 33]), ((999, 1, 0), [99, 1, 0]), ((0, 0, 5), [0, 0, 100])],
)
def test_shares_go_to_the_nearest_percent_but_only_all_is_100_and_only_none_is_0(counts, shares):
    positions = Counter(dict(zip((Position.CHEAPEST, Position.LEVEL, Position.DEARER), counts, strict=True)))
    assert list(map(int, re.findall(r"(\d+)%", describe_summary(positions)))) == shares
