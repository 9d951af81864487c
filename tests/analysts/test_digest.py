import random

import pytest

from offerscrape.publish.digest import MOST_MESSAGES, Digest, Room


def change(number, name="Lamp", kind="cheaper"):
    prices = {"old_price": "10.00", "new_price": "9.00", "currency": "EUR", "percent": -10.0}
    return {
        "kind": kind,
        "name": f"<{number}>{name}",
        "sku": "",
        "shop": "Shop",
        "url": f"https://a.example/{number}",
    } | prices


@pytest.mark.parametrize("room", [Room(160), Room(1024), Room(2000), Room(4096), Room(7800), Room(500, lines=3)])
@pytest.mark.parametrize("count", [1, 60, 700])
def test_every_message_fits_and_every_change_is_named_or_counted(room, count):
    chance = random.Random(count)
    names = (chance.choice(["Lamp ", "ランプ", "Лампа "]) * chance.choice([1, 5, 400]) for _ in range(count))
    messages = Digest(change(number, name) for number, name in enumerate(names)).messages(room)

    assert 1 <= len(messages) <= MOST_MESSAGES
    for title, body in messages:
        text = f"{title}\n{body}".replace("\n", "\r\n")
        assert len(text.encode()) <= room.size
        assert not room.lines or len(text.splitlines()) <= room.lines
    whole = "\n".join(body for _, body in messages)
    named = whole.count("10.00 -> 9.00 EUR")
    assert named == count or f"and {count - named} more" in whole
    assert named == count or count > 100 or room.size < 1024


def test_nothing_is_sent_for_no_change():
    assert Digest([]).messages(Room(2000)) == []
