import pytest

from offerscrape import extract_page
from tests.pages import URL, codes


def page(name, head=""):
    return f'<html><head>{head}</head><script type="application/ld+json">{{"@type":"Offer","name":"{name}","price":5}}</script>'


@pytest.mark.parametrize(
    ("name", "encoding", "head", "header"),
    [
        ("Grün €", "cp1252", '<meta charset="iso-8859-1">', None),
        ("Чайник", "cp1251", "", "text/html; charset=windows-1251"),
        ("Чайник", "cp1251", '<meta charset="windows-1251">', "text/html; charset=utf-8"),
        ("やかん", "shift_jis", '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', None),
        ("やかん", "iso2022_jp", '<meta charset="iso-2022-jp">', None),
        ("Grün", "utf-8", '<meta charset="iso-8859-1">', None),
        ("Grün", "utf-8", '<meta charset="utf-16">', None),
        ("Grün", "utf-16", "", None),
        ("Grün", "utf-16-le", "", None),
    ],
)
def test_encodings(name, encoding, head, header):
    assert extract_page(page(name, head).encode(encoding), URL, content_type=header).offers[0].name == name


def test_a_guess_is_a_finding():
    result = extract_page(page("Grün", '<meta charset="utf-8">').encode("cp1252"), URL)
    assert (result.offers[0].name, "encoding_guessed" in codes(result)) == ("Grün", True)


def test_a_character_across_two_pieces_of_the_check():
    for padding in range(8100, 8200):
        assert extract_page((" " * padding + page("水壶")).encode(), URL).offers[0].name == "水壶"
