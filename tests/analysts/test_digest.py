import json
import random

import apprise
import pytest
import requests

from offerscrape.publish.digest import MOST_MESSAGES, Digest, MessageLimits


def change(number, name="Lamp", kind="cheaper"):
    prices = {"old_price": "10.00", "new_price": "9.00", "currency": "EUR", "percent": -10.0}
    return {
        "kind": kind,
        "name": f"<{number}>{name}",
        "sku": "",
        "shop": "Shop",
        "url": f"https://a.example/{number}",
    } | prices


@pytest.mark.parametrize(
    "room",
    [
        MessageLimits(160),
        MessageLimits(1024),
        MessageLimits(2000),
        MessageLimits(4096),
        MessageLimits(7800),
        MessageLimits(500, lines=3),
    ],
)
@pytest.mark.parametrize("count", [1, 60, 700])
def test_every_message_fits_and_every_change_is_named_or_counted(room, count):
    chance = random.Random(count)
    names = (chance.choice(["Lamp ", "ランプ", "Лампа "]) * chance.choice([1, 5, 400]) for _ in range(count))
    messages = Digest(change(number, name) for number, name in enumerate(names)).messages(room)

    assert 1 <= len(messages) <= MOST_MESSAGES
    for title, body, _ in messages:
        text = f"{title}\n{body}".replace("\n", "\r\n")
        assert len(text.encode()) <= room.size
        assert not room.lines or len(text.splitlines()) <= room.lines
    whole = "\n".join(body for _, body, _ in messages)
    named = whole.count("10.00 -> 9.00 EUR")
    assert named == count or f"and {count - named} more" in whole
    assert named == count or count > 100 or room.size < 1024


@pytest.mark.parametrize(
    "url", ["tgram://1234:abc/1", "tgram://1234:abc/1?format=markdown", "rocket://a/b@chat.example"]
)
def test_a_message_still_fits_once_it_is_escaped(monkeypatch, url):
    sent, answer = [], requests.Response()
    answer.status_code = 200
    monkeypatch.setattr(requests.Session, "send", lambda _, request, **__: sent.append(request.body) or answer)
    notifier = apprise.Apprise(url)
    notifier[0].request_rate_per_sec = 0
    most = notifier[0].body_maxlen
    for title, body, _ in Digest(change(number, "Salt & *pepper*") for number in range(100)).messages(
        MessageLimits(most)
    ):
        assert notifier.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT)
    assert most / 2 < max(len(json.loads(body)["text"]) for body in sent) <= most


def test_nothing_is_sent_for_no_change():
    assert Digest([]).messages(MessageLimits(2000)) == []
