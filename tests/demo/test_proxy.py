from tests.conftest import free_port


def test_the_demos_shop_is_not_asked_for_at_the_environments_proxy(work, shop):
    listed = work.storefronts({"name": "Quince Hardware", "url": f"http://127.0.0.1:{free_port()}/", "demo": True})
    work.crawl(storefronts=listed, env={"http_proxy": shop.url, "no_proxy": "", "NO_PROXY": ""})
    assert shop.hits == []
    assert work.column("SELECT id FROM offers")
