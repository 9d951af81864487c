"""Codes and GTINs that only a labelled line or a table gives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stdnum import ean

from offerscrape import extract_page

FORM = '<form><input type="hidden" name="products_id" value="171"><button>Add to cart</button></form>'


def offer(details, url="https://shop.example/kettle"):
    (found,) = extract_page(f'<main><h1>Kettle</h1><p class="price">€10.00</p>{FORM}{details}</main>', url).offers
    return found


@pytest.mark.parametrize(
    ("details", "sku"),
    [
        ("<li>Product Code: Product 15</li>", "Product 15"),
        ("<p>SKU: <b>ROPE</b></p>", "ROPE"),
        ("<table><tr><th>Item code</th><td>GIFT 010</td></tr></table>", "GIFT 010"),
        ("<dl><dt>Model</dt><dd>DVD-RPMK</dd></dl>", "DVD-RPMK"),
        ('<ul id="productDetailsList"><li>Model: GolfClub</li></ul>', "GolfClub"),
        ("<p>SKU: <span>X2 PRO</span></p>", "X2 PRO"),
        ("<p>SKU: COMING SOON</p>", ""),
        ("<p>SKU:</p><p>SALE</p>", ""),
        ("<p>SKU: <span></span> Free shipping</p>", ""),
        ("<p>SKU: N/A</p>", ""),
        ("<p>Style: Casual</p>", ""),
        ("<p>Model: Galaxy 21</p>", ""),
        ("<p>Model: 175cm</p>", ""),
        ("<p>Model: 2024</p>", ""),
        ('<ul><li><a href="/p/2">Toaster</a><p>SKU: T-2</p></li></ul>', ""),
    ],
)
def test_a_labelled_line_gives_the_sku(details, sku):
    assert offer(details).sku == sku


def test_a_shown_code_outranks_the_forms_id():
    url = "https://shop.example/index.php?products_id=171"
    assert [offer(details, url).sku for details in ("<p>Model: K-20</p>", "")] == ["K-20", "171"]


@pytest.mark.parametrize(
    "details",
    [
        "<p>EAN: 4006381333932</p>",
        "<p>Phone: 4006381333931</p>",
        "<p>EAN: 4006381333931</p><p>EAN: 9780425198681</p>",
        '<ul><li><a href="/p/2">Toaster</a><p>EAN: 4006381333931</p></li></ul>',
    ],
)
def test_a_gtin_that_is_invalid_unlabelled_or_anothers_is_left_out(details):
    assert offer(details).gtin is None


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    body=st.integers(4 * 10**11 + 1, 44 * 10**10).map(str),
    label=st.sampled_from(["EAN", "UPC", "GTIN-13", "ISBN", "Barcode", "Código EAN", "EAN13", "Штрихкод"]),
    layout=st.sampled_from(["<p>{}: {}</p>", "<p>{}: <b>{}</b></p>", "<table><tr><th>{}</th><td>{}</td></tr></table>"]),
)
def test_a_labelled_gtin_is_read_in_any_layout(body, label, layout):
    gtin = body + ean.calc_check_digit(body)
    assert offer(layout.format(label, gtin)).gtin == gtin.zfill(14)
