"""What the history tells is news: not a wrong clock, a used copy, a struck price or a drop that repeats."""

from contextlib import closing
from datetime import timedelta
from decimal import Decimal

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from offerscrape.cli import main
from offerscrape.dataset import decisions, read_dataset
from offerscrape.dataset.merge import merge
from offerscrape.dataset.reading.changes import Interest, Watch, Window, changes, last_crawl
from offerscrape.dataset.reading.offer_facts import offer_facts
from offerscrape.dataset.reading.selection import Selection
from offerscrape.dataset.reading.snapshot import write_snapshot
from offerscrape.dataset.reading.timeline import _rising
from offerscrape.dataset.retirement import retire
from offerscrape.model import clock
from tests.verdicts.shop_crawls import SITE, crawl_over, lamp, lamps

USED, NEW = ({"itemCondition": f"https://schema.org/{name}Condition"} for name in ("Used", "New"))
GTIN = "4006381333931"
WRONG_CLOCKS = pytest.mark.parametrize("days_ago", [-3000, 3000])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "offers.db"


def night(path, price, days_ago=0, site=SITE, **more):
    with clock.set_back(timedelta(days=days_ago)):
        return crawl_over(path, {"/p/0": lamp(0, price, **more)}, site=site)


def column(path, sql):
    with closing(read_dataset(path)) as db:
        return [value for (value,) in db.execute(sql)]


def told(path, target=None, window=None, **wishes):
    if target:
        wishes["watch"] = Watch("list", {one: [Decimal(target)] for one in column(path, "SELECT id FROM offers")})
    with closing(read_dataset(path)) as db:
        found = changes(db, window or last_crawl(db), Interest(**wishes))
        return [(change["kind"], change["old_price"], change["new_price"]) for change in found]


def charted(path):
    with closing(read_dataset(path)) as db:
        return offer_facts(db, column(path, "SELECT id FROM offers")[0]).believed


def strike(path, *arguments, expect=0):
    done = CliRunner().invoke(main, ["strike", *arguments, "--db", str(path)])
    assert done.exit_code == expect, done.output
    return done.output


@WRONG_CLOCKS
def test_crawls_keep_their_sequence_and_their_own_dates(path, days_ago):
    night(path, "30.00", 3)
    night(path, "29.00", 2)
    night(path, "25.00", days_ago)
    assert told(path) == [("cheaper", "29.00", "25.00")]
    night(path, "20.00")
    assert told(path) == told(path, lowest=True) == [("cheaper", "25.00", "20.00")]
    assert clock.is_within(column(path, "SELECT last_seen_at FROM offers")[0], timedelta(days=1))
    periods = charted(path)
    assert [period.price for period in periods] == [30, 29, 25, 20]
    assert all(timedelta() <= period.end - period.start < timedelta(days=4) for period in periods)
    for price in (25, 29, 30):
        decisions.undo(path, SITE)
        assert column(path, "SELECT price FROM offers") == [price]


@WRONG_CLOCKS
def test_each_copy_of_a_file_brings_its_last_crawl_to_a_merge(path, tmp_path, days_ago):
    for price, age in (("30.00", 2), ("25.00", days_ago), ("20.00", 1), ("20.00", 0)):
        night(path, price, age)
        merge(tmp_path / "all.db", [path])
        for sql in ("SELECT price || last_seen_at FROM offers", "SELECT old_price FROM offer_changes"):
            assert column(tmp_path / "all.db", sql) == column(path, sql)


@pytest.mark.parametrize("ages", [(-30, 0), (0, 30)])
def test_a_bad_night_is_held_and_can_be_accepted_after_the_clock_went_back(path, ages):
    for factor, age in zip((1, 100), ages, strict=True):
        with clock.set_back(timedelta(days=age)):
            verdict = crawl_over(path, lamps(lambda n, factor=factor: f"{(10 + n) * factor}.00"))
    assert verdict.held
    decisions.accept(path, SITE)
    assert column(path, "SELECT min(price) FROM offers") == [1000]


def test_a_merge_drops_the_findings_that_a_crawl_after_a_future_one_no_longer_has(path, tmp_path):
    for code, age, has_findings in (("4006381333932", -30, True), (GTIN, 0, False)):
        night(path, "30.00", age, gtin=code)
        merge(tmp_path / "all.db", [path])
        assert bool(column(tmp_path / "all.db", "SELECT code FROM findings WHERE code LIKE 'gtin%'")) == has_findings


def test_a_future_date_is_not_recent_for_ever(path):
    night(path, "30.00", -30)
    night(path, "20.00", 5)
    assert told(path, window=Window(since=clock.ago(timedelta(days=1)))) == []


def test_a_shop_that_was_last_crawled_in_the_future_retires_and_returns(path):
    night(path, "30.00", -30)
    retire(path, SITE)
    assert (column(path, "SELECT site FROM retired_shops"), column(path, "SELECT site FROM shop_status")) == (
        [SITE],
        [],
    )
    night(path, "30.00")
    assert (column(path, "SELECT site FROM retired_shops"), column(path, "SELECT site FROM shop_status")) == (
        [],
        [SITE],
    )


@given(st.lists(st.sampled_from("abcde")))
def test_a_charts_times_never_fall(times):
    rising = _rising(times)
    assert (rising, len(rising)) == (sorted(rising), len(times))
    assert _rising(rising) == rising


def test_a_used_copy_is_no_drop_low_or_target(path):
    night(path, "100.00")
    night(path, "100.00", **NEW)
    assert column(path, "SELECT count(*) FROM offer_history") == [1]
    night(path, "60.00", **USED)
    assert told(path, kinds=("cheaper",)) == told(path, lowest=True) == told(path, target=70) == []
    night(path, "90.00", **NEW)
    assert told(path, lowest=True) == [("cheaper", "100.00", "90.00")]


def test_an_offer_that_was_always_used_reaches_its_target(path):
    night(path, "100.00", **USED)
    night(path, "60.00", **USED)
    assert told(path, target=70) == [("cheaper", "100.00", "60.00")]


def test_each_condition_has_its_cheapest_offer(path):
    for site, price, more in (("a", "100.00", NEW), ("b", "90.00", {}), ("c", "60.00", USED)):
        night(path, price, site=f"{site}.example", gtin=GTIN, **more)
    sql = "SELECT price_amount || ifnull(condition, '') FROM cheapest_offers ORDER BY price"
    assert column(path, sql) == ["60.00used", "90.00"]


@pytest.mark.parametrize(("first", "kinds"), [("OutOfStock", ["restocked"]), ("InStock", []), ("PreOrder", [])])
def test_a_return_by_way_of_pre_order(path, first, kinds):
    for stock in (first, "PreOrder", "InStock"):
        night(path, "10.00", availability=f"https://schema.org/{stock}")
    assert [kind for kind, *_ in told(path)] == kinds


@pytest.mark.parametrize(("days_ago", "is_news"), [(6, False), (8, True)])
def test_a_drop_is_news_once_a_week(path, days_ago, is_news):
    for price, age in (("10.00", 20), ("9.90", days_ago), ("10.00", 1), ("9.90", 0)):
        night(path, price, age)
    drop = [("cheaper", "10.00", "9.90")]
    assert told(path) == drop
    assert told(path, lowest=True) == told(path, is_for_alerts=True) == told(path, target="9.95") == drop * is_news


def test_a_struck_price_is_passed_over_until_it_is_restored(path):
    night(path, "30.00", 3)
    night(path, "8.00", 2)
    night(path, "25.00", priceSpecification={"priceType": "https://schema.org/StrikethroughPrice", "price": "40.00"})

    def seen():
        lowest = column(path, "SELECT lowest_30_days FROM discounts")
        return told(path, lowest=True), lowest, [period.price for period in charted(path)]

    assert "Struck 8.00 for Lamp 0" in strike(path, "S0", "8")
    assert seen() == ([("cheaper", "30.00", "25.00")], ["30.00"], [30, None, 25])
    strike(path, f"https://{SITE}/p/0", "8.00", "--restore")
    assert seen() == ([], ["8.00"], [30, 8, 25])


def test_strike_tells_only_of_the_rows_that_it_changed(path):
    for price, age in (("8.00", 4), ("10.00", 2), ("8.00", 0)):
        night(path, price, age)
    day = column(path, "SELECT min(observed_at) FROM offer_history")[0][:10]
    assert strike(path, "S0", "8", "--restore") == "Nothing changed: 8 for S0 is not struck.\n"
    assert ": 1 history row," in strike(path, "S0", "8", "--on", day)
    assert strike(path, "S0", "8", "--on", day) == f"Nothing changed: 8 for S0 is already struck on {day}.\n"
    assert f": 1 history row, from {day}" in strike(path, "S0", "8", "--restore")
    assert column(path, "SELECT strike_edits FROM offer_history ORDER BY sort_key") == [2, 0, 0]


def test_the_true_price_after_a_struck_one_is_not_doubted(path):
    night(path, "0.30")
    strike(path, "S0", "0.30")
    night(path, "30.00")
    assert column(path, "SELECT price_amount FROM online_offers") == ["30.00"]


def test_a_strike_and_its_reversal_survive_snapshots_and_merges(path, tmp_path):
    central, snapshot = tmp_path / "all.db", tmp_path / "snapshot.db"
    struck = "SELECT struck_at IS NOT NULL FROM offer_history ORDER BY sort_key"
    night(path, "30.00")
    night(path, "8.00")
    merge(central, [path])
    strike(central, "S0", "8")
    assert column(central, "SELECT id FROM cheapest_offers") == []
    night(path, "8.00", availability="https://schema.org/OutOfStock")
    merge(central, [path])
    with closing(read_dataset(central)) as db:
        write_snapshot(db, Selection(), snapshot)
    merge(path, [snapshot])
    assert column(path, struck) == column(snapshot, struck) == [0, 1, 1]
    strike(central, "S0", "8", "--restore")
    merge(central, [snapshot])
    merge(path, [central])
    assert column(path, struck) == column(central, struck) == [0, 0, 0]


def test_strike_says_what_it_cannot_find(path):
    night(path, "30.00")
    night(path, "30.00", site="other.example")
    assert "is not the id" in strike(path, "S9", "30", expect=2)
    assert "latest prices are: 30.00" in strike(path, "S0", "31", expect=2)
    assert "on 2001-01-01" in strike(path, "S0", "30", "--on", "2001-01-01", expect=2)
    assert "2 offers had that price" in strike(path, "S0", "30", expect=2)
    assert "not an amount" in strike(path, "S0", "nan", expect=2)
    assert "other.example" in strike(path, "S0", "30", "--shop", "other.example")
