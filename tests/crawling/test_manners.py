"""Manners and safety, as the shop's server sees them."""

import base64
import gzip
import itertools
import shutil
import ssl
import subprocess

import pytest

from tests.conftest import free_port
from tests.pages import html, links, product, product_page, sitemap
from tests.shop import Reply, redirect


def gaps(hits):
    return [later.at - earlier.at for earlier, later in itertools.pairwise(hits)]


def test_at_most_two_requests_at_once_even_with_no_delay(work, shop):
    shop.stock(30).latency = 0.03
    work.crawl(url=shop.url)
    assert shop.peak == 2


# A busy machine can only lengthen a pause, so the next three tests check lower bounds alone.
@pytest.mark.parametrize("throttled", [True, False])
def test_crawl_delay_and_the_configured_delay(work, shop, new_shop, throttled):
    other = new_shop().stock(3)
    shop.stock(3).pages["/robots.txt"] = "User-agent: *\nCrawl-delay: 0.5"
    listing = work.storefronts({"url": shop.url}, {"url": other.url, "delay": 0.5})
    work.crawl(storefronts=listing, settings={"AUTOTHROTTLE_ENABLED": throttled})
    for hits in (shop.hits, other.hits):
        assert sum(gaps(hits)) >= 0.5 * (len(hits) - 2)


@pytest.mark.parametrize(("status", "headers", "least"), [(429, {"Retry-After": "2"}, 2), (430, {}, 1), (503, {}, 1)])
def test_a_pause_after_a_rate_limit_and_503(work, shop, status, headers, least):
    page = shop.stock(2).pages["/p/0"]
    shop.pages["/p/0"] = lambda _: Reply(status=status, headers=headers) if shop.paths.count("/p/0") == 1 else page
    work.crawl(url=shop.url, settings={"CONCURRENT_REQUESTS_PER_DOMAIN": 1})
    assert gaps(shop.hits)[shop.paths.index("/p/0")] >= least
    assert work.by_sku("url_status") == {"S0": "ok", "S1": "ok"}


@pytest.mark.parametrize("status", [429, 430])
def test_a_lasting_rate_limit_is_a_block(work, shop, status):
    work.crawl(url=shop.stock(9).url)
    shop.pages["/p/0"] = Reply(status=status, headers={"Retry-After": "0"})
    work.crawl(url=shop.url)
    assert (work.by_sku("url_status")["S0"], shop.paths.count("/p/0")) == ("blocked", 1 + 3)


@pytest.mark.parametrize("status", [429, 430])
def test_a_rate_limit_on_robots_txt_means_do_not_crawl(work, shop, status):
    shop.stock(1).pages["/robots.txt"] = Reply(status=status, headers={"Retry-After": "0"})
    assert f"robots.txt answered {status}" in work.crawl(url=shop.url, expect=1).stderr
    assert set(shop.paths) == {"/robots.txt"}


def test_a_long_retry_after_ends_the_shops_crawl(work, shop):
    shop.stock(9).pages["/p/1"] = Reply(status=429, headers={"Retry-After": "86400"})
    done = work.crawl(url=shop.url, expect=1, settings={"CONCURRENT_REQUESTS_PER_DOMAIN": 1})
    assert ("asks us to wait" in done.stderr, shop.paths[-1]) == (True, "/p/1")


def test_a_shop_that_blocks_us_is_given_up_and_costs_no_other(work, shop, new_shop):
    other = new_shop().stock(2)
    shop.stock(100).pages |= {f"/p/{n}": Reply(status=403) for n in range(100)}
    listing = work.storefronts({"url": shop.url}, {"url": other.url}, {"url": f"http://127.0.0.1:{free_port()}"})
    assert "the shop blocks us" in work.crawl(storefronts=listing, expect=1).stderr
    assert len(shop.hits) < 30
    assert work.column("SELECT outcome FROM crawl_shops WHERE shop = ?", other.site) == ["healthy"]


def test_a_failing_robots_txt_means_do_not_crawl(work, shop):
    shop.stock(1).pages["/robots.txt"] = Reply(status=500)
    assert "do not crawl" in work.crawl(url=shop.url, expect=1).stderr
    assert set(shop.paths) == {"/robots.txt"}


def test_nothing_leads_to_an_address_that_was_not_named(work, shop, new_shop):
    other, secret = new_shop(), work.write("secret.html", product_page(sku="FILE"))
    shop.stock(20).pages |= {
        "/robots.txt": f"Sitemap: {other.url}/sitemap.xml",
        "/": html(links(f"{other.url}/link", secret.as_uri())),
        "/p/0": redirect(f"{other.url}/redirect"),
        "/p/1": redirect(secret.as_uri()),
        "/p/2": html(head=f'<meta http-equiv="refresh" content="0; url={other.url}/refresh">'),
        "/p/3": html(product(url=f"{other.url}/offer")),
    }
    shop.pages["/sitemap.xml"] += sitemap(f"{other.url}/listed", secret.as_uri())
    work.crawl(storefronts=work.storefronts({"url": shop.url, "discovery": "both"}))
    assert other.hits == []
    assert "FILE" not in work.by_sku("id")


@pytest.mark.parametrize("path", ["/", "/robots.txt"])
def test_even_the_start_may_not_redirect_to_an_unnamed_private_address(work, shop, new_shop, path):
    other = new_shop().stock(1)
    shop.pages[path] = redirect(f"http://localhost:{other.port}{path}")
    assert "did not name" in work.crawl(url=shop.url, expect=1).stderr
    assert other.hits == []


def test_an_address_can_be_named_and_then_gets_no_secret(work, shop, new_shop):
    other = new_shop().stock(1)
    shop.pages["/"] = redirect(f"{other.url}/")
    work.crawl(
        storefronts=work.storefronts({"url": shop.url, "allow_addresses": [other.url], "headers": {"X-Key": "k"}})
    )
    assert work.column("SELECT site FROM online_offers") == [other.site]
    assert not any("X-Key" in hit.headers for hit in other.hits)


def test_secrets_reach_the_shop_and_neither_log_nor_dataset(work, shop, new_shop):
    proxy, token, password = new_shop(), "t0ken-zz", "pa55word-zz"
    proxy.pages = {"http://shop.invalid/": product_page()}
    listing = work.storefronts(
        {"url": shop.stock(1).url, "headers": {"X-Key": "Key ${TOKEN}"}},
        {"url": "http://shop.invalid/", "proxy": f"http://user:${{PASSWORD}}@localhost:{proxy.port}"},
        {"url": "http://unset.invalid/", "headers": {"X-Key": "${NOT_SET}"}},
    )
    done = work.crawl(
        storefronts=listing, env={"TOKEN": token, "PASSWORD": password}, settings={"LOG_LEVEL": "DEBUG"}, expect=1
    )

    assert {hit.headers["X-Key"] for hit in shop.hits} == {f"Key {token}"}
    assert {hit.headers["Proxy-Authorization"] for hit in proxy.hits} == {
        "Basic " + base64.b64encode(f"user:{password}".encode()).decode()
    }
    assert sorted(work.by_sku("id")) == ["A1", "S0"]
    assert "NOT_SET is not set" in done.stderr
    assert "-zz" not in done.stderr
    assert b"-zz" not in work.db.read_bytes()


def test_limits_on_size_depth_length_and_time(work, shop):
    long_path = "/" + "x" * 2000
    shop.stock(20).pages |= {
        "/p/0": Reply(gzip.compress(b" " * 300_000), headers={"Content-Encoding": "gzip"}),
        "/p/1": " " * 300_000,
        "/p/2": Reply("cut short", headers={"Content-Length": 500}),
        **{f"/s{n}.xml": sitemap(f"/s{n + 1}.xml", index=True) for n in range(9)},
    }
    shop.pages["/sitemap.xml"] += sitemap(long_path, "/s0.xml")
    work.crawl(url=shop.url, settings={"DOWNLOAD_MAXSIZE": 200_000, "DOWNLOAD_TIMEOUT": 3, "RETRY_TIMES": 0})
    failures = dict(
        work.rows("SELECT replace(page_url, ?, ''), message FROM findings WHERE code = 'fetch_failed'", shop.url)
    )
    assert failures == {
        "/p/0": "the response is larger than the size limit",
        "/p/1": "the response is larger than the size limit",
        "/p/2": "it timed out",
    }
    assert {"url_too_long", "sitemap_too_deep"} <= set(work.column("SELECT code FROM findings"))
    assert not {long_path, "/s6.xml"} & set(shop.paths)
    assert "time limit" in work.crawl(url=shop.url, expect=1, settings={"OFFERSCRAPE_SHOP_HOURS": 0}).stderr


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_self_signed_certificate_is_refused(work, shop):
    pem = work.folder / "self.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -days 1 -addext subjectAltName=DNS:localhost".split()
    subprocess.run([*command, "-keyout", pem, "-out", pem.with_suffix(".crt")], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem.with_suffix(".crt"), pem)
    shop.stock(1).use_tls(context)
    assert "TLS failed" in work.crawl(url=f"https://localhost:{shop.port}", expect=1).stderr
    assert shop.hits == []


def test_include_and_exclude(work, shop):
    shop.stock(13)
    work.crawl(storefronts=work.storefronts({"url": shop.url, "include": "/p/1", "exclude": ["/p/12$"]}))
    assert sorted(work.by_sku("id")) == ["S1", "S10", "S11"]
    assert not {"/p/0", "/p/12"} & set(shop.paths)
