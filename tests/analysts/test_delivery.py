"""A digest in several parts, and for several receivers."""

import re

import apprise
import pytest

from offerscrape.dataset.decisions import undo
from offerscrape.dataset.reading.changes import Interest, Window
from offerscrape.model.errors import OfferscrapeError
from offerscrape.publish.alerts import Receiver, receivers_in
from tests.verdicts.shop_crawls import SITE, crawl_over, lamps

SMALL, LARGE = "ntfy://127.0.0.1/prices?mode=private", "json://127.0.0.1/prices"


class Services:
    """Stands where apprise would send. `room` is how many more messages the small service takes."""

    def __init__(self, monkeypatch):
        self.room, self.small, self.large = 100, [], []
        small, large = (type(apprise.Apprise(url)[0]) for url in (SMALL, LARGE))
        monkeypatch.setattr(small, "body_maxlen", 600)
        monkeypatch.setattr(small, "send", self._send_small)
        monkeypatch.setattr(large, "send", lambda _, body, **__: self.large.append(body) or True)

    def _send_small(self, body, title="", **_):
        self.room -= 1
        if self.room >= 0:
            self.small.append(f"{title}\n{body}")
        return self.room >= 0


@pytest.fixture
def services(monkeypatch):
    return Services(monkeypatch)


def tell(work, receiver):
    try:
        receiver.send(work.db, Window(), Interest())
    except OfferscrapeError:
        return False
    return True


def named(messages):
    return sorted(map(int, re.findall(r"Lamp (\d+)", "".join(messages))))


def test_each_run_goes_on_with_the_next_part(work, services):
    crawl_over(work.db, lamps(count=30))
    for run in range(20):
        services.room = 1
        if tell(work, Receiver(SMALL)):
            break
        if run == 0:
            crawl_over(work.db, lamps(count=32))
    assert named(services.small) == list(range(32))
    assert [int(re.search(r"\((\d+)/", text)[1]) for text in services.small] == list(range(1, run + 2))


def test_the_rest_leaves_out_what_was_undone_and_tells_what_took_its_ids(work, services):
    crawl_over(work.db, lamps(count=2))
    tell(work, Receiver(SMALL))
    crawl_over(work.db, lamps(count=30))
    services.room = 1
    assert not tell(work, Receiver(SMALL))
    undo(work.db, SITE)
    crawl_over(work.db, lamps(count=4))
    services.room, services.small = 100, []
    assert tell(work, Receiver(SMALL))
    assert named(services.small) == [2, 3]


def test_each_address_of_a_list_has_its_own_size_and_its_own_failures(work, services):
    crawl_over(work.db, lamps(count=30))
    for services.room, told in ((1, [True, False]), (100, [True, True])):
        assert [tell(work, receiver) for receiver in receivers_in(f"{LARGE}, {SMALL}")] == told
    assert named(services.small) == named(services.large) == list(range(30))
    assert len(services.large) == 1
    assert max(map(len, services.small)) <= 600


def test_a_list_that_had_one_receipt_is_told_nothing_twice(work, services):
    crawl_over(work.db, lamps(count=2))
    tell(work, Receiver(f"{LARGE},{SMALL}"))
    crawl_over(work.db, lamps(count=3))
    services.small, services.large = [], []
    assert all(tell(work, receiver) for receiver in receivers_in(f"{LARGE},{SMALL}"))
    assert named(services.small) == named(services.large) == [2]
