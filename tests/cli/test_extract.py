import gzip
import io
import json

import pytest
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from tests.pages import URL, html, offer, product, product_page
from tests.shop import Reply, redirect


def skus(lines):
    return [[found["sku"] for found in page["offers"]] for page in lines]


def warc(*records, compressed=True):
    file = io.BytesIO()
    writer = WARCWriter(file, gzip=compressed)
    for url, status, body, date in records:
        headers = StatusAndHeaders(status, [("Content-Type", "text/html; charset=cp1251")], protocol="HTTP/1.1")
        payload = io.BytesIO(body.encode("cp1251"))
        writer.write_record(
            writer.create_warc_record(
                url, "response", payload, http_headers=headers, warc_headers_dict={"WARC-Date": date}
            )
        )
    return file.getvalue()


def test_a_folder_is_read_in_order_on_several_cores(work):
    for number in range(40):
        page = product_page(sku=f"S{number:02}").encode()
        work.write(f"pages/{number:02}.html" + ".gz" * (number % 2), gzip.compress(page) if number % 2 else page)
    work.write("pages/logo.png", b"\x89PNG")
    assert skus(work.json("extract", "pages", "--jobs", 2)) == [[f"S{number:02}"] for number in range(40)]


def test_the_address_is_the_option_else_the_canonical_link_else_the_file(work):
    plain = work.write("a.html", product_page())
    work.write("b.html", html(product(url="/p/9"), head=f'<link rel="canonical" href="{URL}">'))
    assert [page["url"] for page in work.json("extract", "a.html", "b.html")] == [plain.as_uri(), URL]
    assert work.json("extract", "b.html")[0]["offers"][0]["url"] == "https://shop.example/p/9"
    assert work.json("extract", "b.html", "--url", "https://a.example/x")[0]["url"] == "https://a.example/x"


def test_standard_input(work):
    assert skus(work.json("extract", "-", stdin=product_page())) == [["A1"]]


def test_an_address(work, shop):
    shop.stock(1).pages |= {"/old": redirect("/p/0"), "/robots.txt": "User-agent: *\nDisallow: /secret"}
    assert [page["url"] for page in work.json("extract", f"{shop.url}/old")] == [f"{shop.url}/p/0"]
    assert "robots.txt" in work.cli("extract", f"{shop.url}/secret", expect=1).stderr
    assert "/secret" not in shop.paths


def test_a_warc_is_stored_at_its_own_dates_whatever_their_order(work):
    days = {"2024-03-01T00:00:00Z": "3.00", "2024-01-01T00:00:00Z": "1.00", "2024-02-01T00:00:00Z": "2.00"}
    records = [(URL, "200 OK", product_page("Чайник", price=price), day) for day, price in days.items()]
    work.write("a.warc.gz", warc(*records, (f"{URL}0", "404 Not Found", product_page(sku="X"), "2024-01-01T00:00:00Z")))
    for _ in range(2):
        work.cli("extract", "a.warc.gz", "--db", work.db)
    assert work.rows("SELECT name, price_amount, url_status, first_seen_at FROM online_offers") == [
        ("Чайник", "3.00", "unchecked", "2024-01-01T00:00:00.000Z")
    ]
    assert work.column("SELECT price_amount FROM offer_history ORDER BY observed_at") == ["1.00", "2.00", "3.00"]


def test_a_damaged_input_is_named_and_costs_no_other(work):
    records = [(f"{URL}{n}", "200 OK", product_page(sku=f"W{n}"), "2024-01-01T00:00:00Z") for n in (1, 2)]
    work.write("a.warc.gz", warc(*records)[:-60])
    work.write("b.warc", warc(*records, compressed=False)[:-60])
    work.write("c.html.gz", gzip.compress(product_page().encode())[:-20])
    work.write("d.html", product_page())
    done = work.cli("extract", ".", expect=1)
    assert all(f"Error: {name}" in done.stderr for name in ("a.warc.gz", "b.warc", "c.html.gz"))
    assert (done.stdout.count('"sku": "W1"'), "W2" in done.stdout, '"sku": "A1"' in done.stdout) == (2, False, True)


def test_explain_names_sources_and_what_was_passed_over(work):
    page = "<h1>Kettle\x1b[2J</h1><p><del>€9</del> €5</p><p>SKU: K100</p><button>Add to cart</button>"
    work.write("a.html", html(page, product(sku=None, offers=offer(""))))
    shown = work.cli("extract", "a.html", "--explain").stdout
    assert "5.00  <- the visible page, which says '€5'" in shown
    assert "in_stock  <- JSON-LD" in shown
    assert "'€9' is a price of the kind: former" in shown
    assert "single  <- only the page gives a price" in shown
    assert "\x1b" not in shown


def test_a_shops_overrides_apply_to_its_saved_pages(work):
    work.write("a.html", product_page(extra='<b id="now">7</b>'))
    listing = work.storefronts({"url": "shop.example", "selectors": {"price": "#now"}})
    assert (
        work.json("extract", "a.html", "--url", URL, "--storefronts", listing)[0]["offers"][0]["price"]["amount"]
        == "7.00"
    )


def test_a_missing_file_is_wrong_usage(work):
    assert "nope.html: no such file" in work.cli("extract", "nope.html", expect=2).stderr


def test_a_file_that_is_neither_html_nor_json_says_so(work):
    for name, content in {"empty.html": "", "noted.json": 'My note\n{"@type": "Offer", "price": 1}'}.items():
        for address in ([], ["--url", "https://shop.example/p/1"]):
            (page,) = work.json("extract", work.write(name, content), *address)
            assert [finding["code"] for finding in page["findings"]] == ["markup_unreadable"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_mail_and_json_lines_read_the_same_when_an_editor_has_saved_them(work, encoding):
    page = product_page("Théière 茶壶", extra="<p>é茶</p>" * 5000)
    message = f"From: a@shop.example\r\nContent-Type: text/html\r\n\r\n{page}\r\n"
    line = json.dumps({"@context": "https://schema.org"} | product("Théière 茶壶"), ensure_ascii=False)
    files = {
        "one.eml": message,
        "inbox": f"From a Mon Jan 1 10:00:00 2024\r\n{message}\r\n" * 2,
        "two.jsonl": f"{line}\r\n" * 2,
    }
    for name, text in files.items():
        work.write(name, ("\ufeff" * (encoding == "utf-16-be") + text).encode(encoding))

    pages = work.json("extract", *files)

    assert [page["offers"][0]["name"] for page in pages] == ["Théière 茶壶"] * 5


def test_robots_txt_also_rules_where_a_redirect_leads_and_when_it_is_overloaded(work, shop):
    shop.pages |= {"/robots.txt": "User-agent: *\nDisallow: /shut", "/old": redirect("/shut"), "/shut": product_page()}
    assert "robots.txt forbids it" in work.cli("extract", f"{shop.url}/old", expect=1).stderr
    shop.pages["/robots.txt"] = Reply(status=429)
    assert "robots.txt answered 429" in work.cli("extract", f"{shop.url}/shut", expect=1).stderr
    assert "/shut" not in shop.paths


def test_json_lines_are_known_by_their_content(work):
    documents = [product(sku=sku) for sku in "AB"]
    lines = "\n\n".join(map(json.dumps, documents))
    assert skus(work.json("extract", work.write("lines.json", lines))) == [["A"], ["B"]]
    assert skus(work.json("extract", stdin=lines)) == [["A"], ["B"]]
    assert skus(work.json("extract", work.write("one.json", json.dumps(documents[0], indent=1)))) == [["A"]]
