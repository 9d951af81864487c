"""Promotions from pages and from the API's document, and quotes."""

import json
import re
from datetime import UTC, datetime

import pytest

from offerscrape import extract_page
from offerscrape.model import ReadingOptions
from offerscrape.publish.quote import Buyer, Line, make_quote
from tests.pages import URL, codes, html, offer, product, read
from tests.shop import Reply

NOW = datetime(2030, 6, 1, tzinfo=UTC)
WAS_25 = {"priceSpecification": {"price": "25.00", "priceType": "StrikethroughPrice"}}


def promotion(number=1, level="product", kind="percentage", value="10.00", **more):
    return {
        "id": number,
        "title": f"Promotion {number}",
        "store": None,
        "offer_type": level,
        "discount_type": kind,
        "discount_value": value,
        "requires_voucher": False,
        "total_discount_offered": "100.00",
        "max_discount_allowed": "500.00",
        "valid_from": "2020-01-01T00:00:00Z",
        "valid_to": "2998-12-31T23:59:59Z",
        "is_active": True,
        "created": "2019-12-01T10:00:00Z",
        "updated": "2020-01-01T10:00:00Z",
        "claimed_by": [90210],
        "conditions": [],
        "voucher_set": [],
    } | more


def with_voucher(**voucher):
    return promotion(
        level="order", kind="fixed", value="5", requires_voucher=True, voucher_set=[{"code": "HELLO"} | voucher]
    )


def only_for(kind, **condition):
    return {"conditions": [{"condition_type": kind} | condition]}


def document(*entries, options=None):
    return extract_page(json.dumps(entries).encode(), URL, options=options)


def test_the_apis_document_keeps_its_fields_and_drops_customer_ids():
    stated = promotion()
    found = document(stated).promotions[0].model_dump(mode="json")
    assert {name: found[name] for name in stated} == stated | {"claimed_by": None}
    assert document(stated, options=ReadingOptions(personal_data=True)).promotions[0].claimed_by == [90210]


def test_a_bad_promotion_costs_no_other():
    result = document(promotion(1, value="lots"), promotion(2), promotion(3, value="150"), 7)
    assert ([found.id for found in result.promotions], codes(result)) == ([2], {"promotion_invalid"})
    assert "promotion 1 was left out: discount_value" in result.findings[0].message


@pytest.mark.parametrize("day", ["2030-04-05", "20300405", 20300405, "2030/4/5", "2030-04-05Z", "2030-04-05+00:00"])
def test_a_date_without_a_time_lasts_its_whole_day(day):
    dates = {"valid_from": day, "valid_to": day}
    (found,) = document(with_voucher(**dates) | dates).promotions
    for dated in (found, *found.voucher_set):
        assert (dated.valid_from, dated.valid_to) == (
            datetime(2030, 4, 5, tzinfo=UTC),
            datetime(2030, 4, 5, 23, 59, 59, tzinfo=UTC),
        )


def test_only_a_number_of_the_right_length_counts_from_1970():
    ends = [1901620800, "1901620800000", 20300405120000, "2030-04-05T14:00+02:00", 2030, 20301345, 0]
    result = document(*(promotion(number, valid_to=end) for number, end in enumerate(ends)))
    assert [found.valid_to for found in result.promotions] == [datetime(2030, 4, 5, 12, tzinfo=UTC)] * 4


LISTED = json.dumps([promotion(1), promotion(2, **only_for("specific_products", eligible_products=[7, "A1"]))])


@pytest.mark.parametrize(
    "broken",
    [
        LISTED.replace("}", ",}")[:-1] + ",]",
        LISTED.replace('"', "'"),
        LISTED.replace("}, {", "} {"),
        f"```json\n{LISTED}\n```",
        LISTED.replace('"id": 1,', '"id": 1.0,,'),
        "// exported\n" + re.sub(r'"(\w+)":', r"\1:", LISTED),
        f'{{"results": {LISTED}, "next": null,}}',
    ],
)
def test_a_broken_list_is_repaired(broken):
    result = extract_page(broken.encode(), URL)
    assert (result.promotions, codes(result)) == (extract_page(LISTED.encode(), URL).promotions, {"json_repaired"})


def test_a_list_that_is_cut_anywhere_changes_no_promotion_and_ends_none():
    whole = extract_page(LISTED.encode(), URL).promotions
    for end in range(3, len(LISTED)):
        result = extract_page(LISTED[:end].encode(), URL)
        assert result.promotions == whole[: len(result.promotions)], end
        assert not result.lists_promotions or "promotion_invalid" in codes(result), end


def test_a_page_gives_markdowns_and_minimums():
    (markdown,) = read(product(offers=offer("20", priceValidUntil="2999-01-01", **WAS_25))).promotions
    (minimum,) = read(product(offers=offer(eligibleTransactionVolume={"price": 50}))).promotions
    assert (markdown.offer_type, markdown.discount_type, markdown.discount_value, markdown.valid_to.year) == (
        "product",
        "fixed",
        5,
        2999,
    )
    assert (markdown.id, markdown.max_discount_allowed, markdown.created) == (None, None, None)
    assert (minimum.offer_type, minimum.discount_value, minimum.conditions[0].min_order_value) == ("order", None, 50)


@pytest.mark.parametrize(
    ("stated", "buyer", "discount", "reason"),
    [
        (promotion(), {}, "4.00", "applied"),
        (promotion(kind="fixed", value="50"), {}, "40.00", "applied"),
        (promotion(is_active=False), {}, "0", "time: it is not active"),
        (promotion(valid_to="2030-05-31T23:59:59Z"), {}, "0", "time: outside"),
        (promotion(**only_for("customer_groups", eligible_customers="first_time_buyers")), {}, "0", "customer:"),
        (
            promotion(**only_for("customer_groups", eligible_customers="first_time_buyers")),
            {"first_time": True},
            "4.00",
            "applied",
        ),
        (promotion(**only_for("specific_products", eligible_products=["B2"])), {}, "0", "products:"),
        (promotion(**only_for("specific_categories", eligible_categories=[5])), {}, "4.00", "applied"),
        (promotion(level="order", **only_for("min_order_value", min_order_value="40.00")), {}, "4.00", "applied"),
        (promotion(level="order", **only_for("min_order_value", min_order_value="40.01")), {}, "0", "order value:"),
        (with_voucher(), {}, "0", "voucher: it needs one"),
        (with_voucher(), {"voucher": "hello"}, "5.00", "applied"),
        (with_voucher(max_usage_limit=3, num_of_usage=3), {"voucher": "HELLO"}, "0", "voucher: used up"),
        (with_voucher(valid_to="2021-01-01T00:00:00Z"), {"voucher": "HELLO"}, "0", "voucher: not valid"),
        (promotion(total_discount_offered="500"), {}, "0", "limit:"),
        (promotion(total_discount_offered="498.50"), {}, "1.50", "applied, up to"),
        (promotion(value="20"), {}, "0", "already in the price"),
        (promotion(**only_for("weekday")), {}, "0", "its condition 'weekday'"),
    ],
)
def test_the_six_checks(stated, buyer, discount, reason):
    page = read(product(offers=offer("20", **WAS_25), category="5"))
    quote = make_quote([Line(page.offers[0], 2)], page.promotions + document(stated).promotions, Buyer(NOW, **buyer))
    markdown, decision = sorted(quote.decisions, key=lambda decision: decision.promotion.origin == "api")
    assert (markdown.discount, markdown.reason) == (0, "already in the price")
    assert (float(quote.discount), decision.reason[: len(reason)]) == (float(discount), reason)


def test_a_crawl_reads_promotions_url_and_a_basket_is_quoted(work, shop, new_shop):
    api = new_shop()
    tier = {"price": "9.00", "eligibleQuantity": {"minValue": 3}}
    shop.stock(2).pages |= {
        "/p/0": html(product("A", "A", offer("10", priceSpecification=tier))),
        "/p/1": html(product("B", "B", offer("20", **WAS_25))),
    }
    entries = [
        promotion(1, **only_for("specific_products", eligible_products=["A"])),
        promotion(2, value="5", **only_for("specific_products", eligible_products=["A"])),
        with_voucher() | {"id": 3},
    ]
    api.pages["/offers"] = lambda _: Reply(
        json.dumps(entries)[:-1] + ",]", headers={"Content-Type": "application/json"}
    )
    listing = work.storefronts({"url": shop.url, "promotions_url": f"{api.url}/offers"})
    work.crawl(storefronts=listing)

    (quote,) = work.json("quote", "A:3", "B", "--voucher", "HELLO", "--db", work.db, "--json")
    assert (quote["subtotal"], quote["discount"], quote["total"]) == ("47.00", "7.70", "39.30")
    assert [(p["id"], p["reason"]) for p in quote["promotions"]] == [
        (1, "applied"),
        (2, "another promotion gives more"),
        (None, "already in the price"),
        (3, "applied"),
    ]
    assert "total 39.30 EUR" in work.cli("quote", "A:3", "B", "--voucher", "HELLO", "--db", work.db).stdout
    assert "no offer has" in work.cli("quote", "Z", "--db", work.db, expect=2).stderr
    assert [p["origin"] for p in work.json("promotions", "--db", work.db, "--json", "--at", "2999-06-01")] == [
        "markdown"
    ]
    assert b"90210" not in work.db.read_bytes()

    del entries[1:]
    shop.pages["/p/1"] = html(product("B", "B", offer("25")))
    work.crawl(storefronts=listing)
    assert [p["id"] for p in work.json("promotions", "--db", work.db, "--json")] == [1]


def test_a_guessed_encoding_is_reported_and_still_ends_what_the_list_leaves_out(work):
    address = ["--url", "https://shop.example/promotions", "--db", work.db]
    work.cli("extract", work.write("old.json", json.dumps([promotion(1), promotion(2)])), *address)
    legacy = json.dumps([promotion(1, title="Soldes d'été")], ensure_ascii=False).encode("cp1252")
    work.cli("extract", work.write("new.json", legacy), *address)

    assert work.column("SELECT title FROM promotions WHERE is_active") == ["Soldes d'été"]
    assert work.column("SELECT code FROM findings") == ["encoding_guessed"]


def test_promotions_of_no_shop_get_a_warning(work):
    listed = work.write("promotions.json", json.dumps([promotion()]))
    assert "name one with --url" in work.cli("extract", listed, "--db", work.db).stderr
    assert "Warning" not in work.cli("extract", listed, "--db", work.db, "--url", URL).stderr
