"""The visible page as a witness, on buy boxes written the way that common platforms and themes write them."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from offerscrape.markup import read_document
from offerscrape.model import ReadingOptions
from offerscrape.witnesses.claims import ButtonState, PriceKind, Subject
from offerscrape.witnesses.context import PageContext
from offerscrape.witnesses.visible import ids_in, read_visible
from offerscrape.witnesses.visible.amounts import Expected
from offerscrape.witnesses.visible.clues import CLUES, weights
from offerscrape.witnesses.visible.witness import expected_of
from tests.pages import URL, html

BUY = "<button>Add to cart</button>"
PRICE = '<p class="price">€19.99</p>'
FILLER = "<p>Lorem ipsum.</p>" * 400


def read(body, *amounts, lang="en", url=URL, currency=None):
    page = html(body, title="Steel Kettle | Shop", lang=lang)
    context = PageContext(read_document(page.encode(), url), ReadingOptions(), datetime.now(UTC))
    return read_visible(context, Subject(amounts=frozenset(map(Decimal, amounts)), currency=currency))


def box(inside, *amounts, button=BUY, **more):
    return read(f"<main><h1>Steel Kettle</h1>{inside}{button}</main>", *amounts, **more)


def tile(name, price, button=""):
    return f'<li class="card"><a href="/p/{name}"><img src="x.jpg">{name}</a><span class="price">€{price}</span>{button}</li>'


def kinds(claim, amount):
    return {shown.kind for shown in claim.amounts if shown.amount == Decimal(amount)}


def cases(table):
    return [
        pytest.param(*row, id=name) if isinstance(row, tuple) else pytest.param(row, id=name)
        for name, row in table.items()
    ]


# Each is a sale from 25 to 20: the page's language, and the buy box.
SALES = {
    "woocommerce": ("en", '<p class="price"><del aria-hidden="true"><bdi><span>£</span>25.00</bdi></del> <span class="screen-reader-text">Original price was: £25.00.</span><ins><bdi><span>£</span>20.00</bdi></ins><span class="screen-reader-text">Current price is: £20.00.</span></p>'),
    "dawn": ("en", '<div class="price price--on-sale"><div class="price__regular"><span class="visually-hidden">Regular price</span><span class="price-item price-item--regular">$20.00 USD</span></div><div class="price__sale"><span class="visually-hidden">Regular price</span><span><s class="price-item price-item--regular">$25.00 USD</s></span><span class="visually-hidden">Sale price</span><span class="price-item price-item--sale">$20.00 USD</span></div><small class="unit-price hidden"><span>Unit price</span><span>/</span><span>per</span></small></div>'),
    "custom elements": ("en", '<price-list><sale-price class="text-lg"><span class="sr-only">Sale price</span>$20.00</sale-price><compare-at-price><span class="sr-only">Regular price</span>$25.00</compare-at-price></price-list>'),
    "magento": ("en", '<div class="price-box"><span class="special-price"><span class="price-label">Special Price</span><span data-price-type="finalPrice"><span class="price">$20.00</span></span></span><span class="old-price"><span class="price-label">Regular Price</span><span data-price-type="oldPrice"><span class="price">$25.00</span></span></span></div>'),
    "prestashop": ("fr", '<div class="product-prices"><div class="product-discount"><span class="regular-price">25,00 €</span></div><div class="product-price has-discount"><div class="current-price"><span>20,00 €</span><span class="discount discount-amount">Économisez 5,00 €</span></div></div><div class="tax-shipping-delivery-label">TTC</div></div>'),
    "shopware": ("de", '<div class="product-detail-price-container"><p class="product-detail-price with-list-price">20,00 €*</p><span class="product-detail-list-price-wrapper"><span class="list-price-badge">%</span><span class="list-price-price">25,00 €*</span><span class="list-price-percentage">(20% gespart)</span></span></div><a href="/versand">Preise inkl. MwSt. zzgl. Versandkosten</a>'),
    "opencart": ("en", '<ul class="list-unstyled"><li><span style="text-decoration: line-through;">$25.00</span></li><li><h2>$20.00</h2></li><li>Ex Tax: $16.67</li><li>Price in reward points: 400</li><li>10 or more $18.00</li></ul>'),
    "bigcommerce": ("en", '<div class="productView-price"><div class="price-section rrp-price--withoutTax" style="display: none;">MSRP: <span class="price price--rrp"></span></div><div class="price-section non-sale-price--withoutTax">Was: <span class="price price--non-sale">$25.00</span></div><div class="price-section"><span class="price-now-label">Now:</span><span class="price price--withoutTax">$20.00</span></div><div class="price-section price-section--saving">(You save <span class="price price--saving">$5.00</span>)</div></div>'),
    "salesforce": ("en", '<div class="price"><del><span class="strike-through list"><span class="value"><span class="sr-only">Price reduced from</span>$25.00<span class="sr-only">to</span></span></span></del><span class="sales"><span class="value">$20.00</span></span></div>'),
    "vtex": ("pt", '<div><span class="vtex-product-price-1-x-listPrice"><span>R$</span><span>&nbsp;</span><span class="vtex-currencyInteger">25</span><span class="vtex-currencyDecimal">,</span><span class="vtex-currencyFraction">00</span></span><span class="vtex-product-price-1-x-sellingPrice"><span>R$</span><span class="vtex-currencyInteger">20</span><span class="vtex-currencyDecimal">,</span><span class="vtex-currencyFraction">00</span></span><span>ou 4x de R$ 5,00 sem juros</span></div>'),
    "shoptet": ("cs", '<div class="p-final-price-wrapper"><span class="price-standard"><span>25 Kč</span></span><span class="price-save">–20 %</span><strong class="price-final"><span class="price-final-holder">20 Kč</span></strong><span class="price-additional">16,53 Kč bez DPH</span><span class="price-measure">40 Kč / 1 kg</span></div>'),
    "wix": ("en", '<div data-hook="product-price"><span data-hook="formatted-secondary-price">$25.00</span><span class="a1">Regular Price</span><span data-hook="formatted-primary-price">$20.00</span><span class="a1">Sale Price</span></div>'),
    "squarespace": ("en", '<div class="product-price"><span class="visually-hidden">Sale Price:</span>$20.00 <span class="visually-hidden">Original Price:</span><span class="original-price">$25.00</span></div>'),
    "tailwind": ("en", '<div class="flex gap-2 [&_del]:line-through"><span class="text-2xl font-bold">$20</span><span class="text-sm line-through">$25</span></div>'),
    "hashed classes": ("en", '<div class="a1"><span class="b2">$20.00</span><span class="c3">$25.00</span></div>'),
    "a rate between": ("en", "<div><div>€25.00</div><div>-20%</div><div>€20.00</div></div>"),
    "a wrapper that names the old price": ("en", '<div class="price has-compare-price"><b>€20.00</b><s>€25.00</s></div>'),
    "words in one line": ("en", "<p>RRP: €25.00 Our price: €20.00 You save €5.00</p>"),
    "was, save, now": ("en", "<div><span>Was £25.00</span> <span>Save £5.00</span> <span>Now £20.00</span></div>"),
    "a table": ("en", "<table><tr><td>List Price:</td><td>$25.00</td></tr><tr><td>Price:</td><td>$20.00</td></tr><tr><td>You Save:</td><td>$5.00 (20%)</td></tr></table>"),
    "the lowest of 30 days too": ("pl", '<div class="price"><b>20,00 zł</b><del>25,00 zł</del><p>Najniższa cena z 30 dni przed obniżką: 22,00 zł</p></div>'),
    "a unit price, struck too": ("de", '<div class="price"><s>25,00 €</s> <b>20,00 €</b><p><s>50,00 € / kg</s> 40,00 € / kg</p></div>'),
    "two currencies": ("bg", '<div class="price"><del>25,00 лв. / 12,78 €</del> <ins>20,00 лв. / 10,23 €</ins></div>'),
    "de, por": ("pt", "<p><em>De: <strong>R$ 25,00</strong></em> <em>Por: <strong>R$ 20,00</strong></em></p>"),
    "above two ways to pay": ("pt", "<div><p>R$ 25,00</p><p>R$ 19,00 no Pix</p><p>ou R$ 20,00</p></div>"),
    "japanese": ("ja", "<dl><dt>通常価格</dt><dd>25円</dd><dt>販売価格</dt><dd>20円<span>(税込)</span></dd><dt>送料</dt><dd>5円</dd></dl>"),
    "korean": ("ko", '<table><tr><th>소비자가</th><td><span id="span_product_price_custom"><strike>25원</strike></span></td></tr><tr><th>판매가</th><td><strong id="span_product_price_text">20원</strong></td></tr><tr><th>배송비</th><td>3원</td></tr></table>'),
    "chinese": ("zh", "<ul><li>市场价：<i>¥25.00</i></li><li>售价：<i>¥20.00</i></li></ul>"),
    "indian": ("en", '<div class="x"><span>₹20</span><span>MRP</span><span>₹25</span><span>(20% OFF)</span></div><p>Inclusive of all taxes</p>'),
}  # fmt: skip


@pytest.mark.parametrize(("lang", "inside"), cases(SALES))
def test_a_sale(lang, inside):
    claim = box(inside, lang=lang)
    assert (claim.price.amount, claim.former, kinds(claim, 25)) == (20, 25, {PriceKind.FORMER})


@pytest.mark.parametrize(("lang", "inside"), cases(SALES))
def test_stale_markup_loses_to_a_sale(lang, inside):
    assert box(inside, 25, lang=lang).price.amount == 20


NO_SALES = {
    "dawn, compared with itself": '<div class="price"><div class="price__regular">Regular price <span>€19.99</span></div><div class="price__sale">Regular price <s>€19.99</s> Sale price <span>€19.99</span></div></div>',
    "a hidden former price": '<p class="price"><s hidden>€25.00</s> €19.99</p>',
    "a struck zero": '<p class="price"><s>€0.00</s> €19.99</p>',
    "another product's sale": f'{PRICE}<ul class="related"><li><s>€25.00</s> €9.00</li></ul>',
    "a dearer size": '<p class="price">€19.99</p><label><input type="radio">Large <span>€25.00</span></label>',
    "a threshold": '<div><p class="price">€19.99</p><p>Free delivery over €50</p></div>',
    "a saving badge above": '<div><div class="badge">Discount</div><div class="price">€19.99</div></div>',
    "a link about finance beside": '<p class="price">€19.99 <a href="/finance">Financing</a></p>',
    "a note about shipping after": '<div><p class="price">€19.99</p><p>Shipping calculated at checkout.</p></div>',
    "tax and shipping in its line": '<p class="price">€19.99 <small>incl. VAT plus shipping</small></p>',
    "a count of reviews after": '<div><span class="price">€19.99</span><span>12</span> reviews</div>',
    "as low as": '<div class="price-box"><span class="price-label">As low as</span> <span class="price">€19.99</span></div>',
    "a promise above": '<div><p>Lowest price guarantee</p><p class="price">€19.99</p></div>',
    "a complete line above": "<ul><li>Shipping: Free</li><li>€19.99</li></ul>",
    "the row above": "<table><tr><td>Condition</td><td>Used</td></tr><tr><td class=price>€19.99</td></tr></table>",
    "a badge after": "<p><b>€19.99</b><span>Discount</span></p>",
    "net only": '<p class="price">€19.99 ex VAT</p>',
    "sold by weight": '<p class="price">€19.99 / kg</p>',
    "struck beside the members' price": '<div class="price"><p>Members: €15.00</p><p>Regular: <s>€19.99</s></p></div>',
    "net before it, unlabelled": '<p class="price"><span>€16.66</span> <b>€19.99</b></p>',
    "a conversion": '<div class="price"><p>€19.99</p><p>US $21.70</p></div>',
}


@pytest.mark.parametrize("inside", cases(NO_SALES))
def test_no_sale(inside):
    claim = box(inside)
    assert (claim.price.amount, claim.former) == (Decimal("19.99"), None)


OTHER_KINDS = {
    "net after": ("<p>€15.00 excl. VAT</p><p>€19.00 incl. VAT</p>", PriceKind.NET),
    "net and gross in one line": ("<p>€15.00 excl. VAT €19.00 incl. VAT</p>", PriceKind.NET),
    "net and gross, labels first": ("<p><i>excl. VAT</i> <b>€15.00</b> <i>incl. VAT</i> <b>€19.00</b></p>", PriceKind.NET),
    "net in brackets": ("<p>€19.00 (excl. VAT €15.00)</p>", PriceKind.NET),
    "net by class": ('<p><b class="price-excluding-tax">€15.00</b><b class="price-including-tax">€19.00</b></p>', PriceKind.NET),
    "members": ("<p class=price>Club price: €15.00</p><p class=price>€19.00</p>", PriceKind.MEMBERS),
    "with a code": ("<p class=price>€19.00</p><p>€15.00 with code TEN</p>", PriceKind.MEMBERS),
    "monthly": ("<p class=price>€15.00<span>/mo.</span></p><p class=price>€19.00</p>", PriceKind.INSTALMENT),
    "so many times": ("<p class=price>€19.00</p><p>or 3 x €15.00</p>", PriceKind.INSTALMENT),
    "subscription": ("<label>Subscribe and save 20% <b>€15.00</b></label><label>One-time purchase <b>€19.00</b></label>", PriceKind.SUBSCRIPTION),
    "per unit": ("<p class=price>€19.00 <small>(€15.00 / kg)</small></p>", PriceKind.PER_UNIT),
    "tiers": ("<table><tr><th>1-9</th><td>€19.00</td></tr><tr><th>10+</th><td>€15.00</td></tr></table>", PriceKind.TIER),
    "a surcharge": ("<p class=price>€19.00</p><label>Engraving (+€15.00)</label>", PriceKind.PART),
    "a threshold in a sentence": ("<p>Free shipping with €15 orders</p><p>€19.00</p>", PriceKind.PART),
    "a table of rates": ("<h3>Delivery rates</h3><table><tr><td>Islands</td><td class=price>€15.00</td></tr></table><p>€19.00</p>", PriceKind.PART),
    "a tile": (f"<p>€19.00</p><ul>{tile('mug', 15)}</ul>", PriceKind.OTHER_PRODUCT),
    "under a heading of others": ("<p>€19.00</p><div><h3>You may also like</h3><p>Mug <b class=price>€15.00</b></p></div>", PriceKind.OTHER_PRODUCT),
}  # fmt: skip


@pytest.mark.parametrize(("inside", "kind"), cases(OTHER_KINDS))
def test_the_markups_amount_is_of_another_kind(inside, kind):
    claim = box(inside, 15)
    assert (claim.price.amount, kinds(claim, 15)) == (19, {kind})


SPELLINGS = {
    "raised cents": ("en", "<span>€</span><span>19</span><sup>99</sup>", "19.99", "EUR"),
    "the sign as the mark": ("fr", "19<sup>€99</sup>", "19.99", "EUR"),
    "the sign apart": ("de", "<span>1.299,00</span>&nbsp;<span>€</span>", "1299", "EUR"),
    "the mark apart": ("en", "$<b>1,299<i>.</i></b><b>95</b>", "1299.95", None),
    "a dash for the cents": ("de", "<span>299,</span><span>–</span>", "299", None),
    "custom elements": (
        "en",
        "<x-sign>$</x-sign><x-whole>299</x-whole><x-post><x-part>.99</x-part></x-post>",
        "299.99",
        None,
    ),
    "no whole part": ("de", ",79 €", "0.79", "EUR"),
    "no sign": ("en", "19.99", "19.99", None),
    "arabic": ("ar", "٥٫٧٥٠ د.ك", "5.750", "KWD"),
    "persian": ("fa", "۱۲۵,۰۰۰ ریال", "125000", None),
    "full-width": ("ja", "１，９８０円", "1980", "JPY"),
    "dinars with a comma": ("en", "579,000 DT", "579", "TND"),
    "lakhs": ("en", "Rs. 1,29,999.00", "129999", None),
    "spoken first": ("nl", "<span>De prijs is 26 euro en 99 cent</span><span>26<sup>99</sup></span>", "26.99", None),
}


@pytest.mark.parametrize(("lang", "inside", "amount", "currency"), cases(SPELLINGS))
def test_spellings(lang, inside, amount, currency):
    price = box(f'<p class="price">{inside}</p>', lang=lang).price
    assert (price.amount, price.currency) == (Decimal(amount), currency)


@pytest.mark.parametrize(
    "inside",
    cases(
        {
            "a dash": "<bdi>$12.00</bdi> – <bdi>$26.00</bdi>",
            "one sign": "$12-26",
            "words": "From $12 to $26",
            "said twice": "<bdi>$12.00</bdi> – <bdi>$26.00</bdi><span>Price range: $12.00 through $26.00</span>",
        }
    ),
)
def test_a_range(inside):
    claim = box(f'<p class="price">{inside}</p>')
    assert (claim.price.amount, claim.price.high, claim.former, claim.is_plain) == (12, 26, None, False)


@pytest.mark.parametrize(
    "text", ["€120.00 excl. VAT €100.00", "€100.00 incl. VAT €120.00", "€100.00 (incl. VAT €120.00)"]
)
def test_the_sums_show_which_amount_a_tax_label_is_for(text):
    claim = box(f'<p class="price">{text}</p>')
    assert (claim.price.amount, kinds(claim, 100)) == (120, {PriceKind.NET})


def test_a_word_that_begins_like_a_sign_is_none():
    assert [shown.amount for shown in box("<p>261 đánh giá</p><p>380.000đ</p>", lang="vi").amounts] == [380000]


def test_a_zero_by_the_title_means_no_price():
    assert box('<p class="price">€0.00</p><div class="description">Price of legs is €120</div>').price is None


@pytest.mark.parametrize(
    "body",
    cases(
        {
            "far from the title": f"<h1>Steel Kettle</h1>{FILLER}<p>€1,019.90</p>{FILLER}",
            "no title": "<div><p>€1,019.90</p></div>",
            "no sign": "<h1>Steel Kettle</h1><p>1,019.90</p>",
            "split cents": f"<h1>Steel Kettle</h1>{FILLER}<p>€1,019<sup>90</sup></p>",
        }
    ),
)
def test_the_markups_amount_is_found(body):
    assert kinds(read(body, "1019.9"), "1019.9") == {PriceKind.CURRENT}


def test_a_hidden_amount_bears_out_nothing():
    claim = box(f"<span hidden>€16.80</span>{PRICE}", "16.80")
    assert (kinds(claim, "16.80"), claim.is_plain) == (set(), True)


@pytest.mark.parametrize(
    "inside",
    cases(
        {
            "a rival": '<p class="price">Small €19.99</p><p class="price">Large €29.99</p>',
            "from": '<p class="price">From €19.99</p>',
            "no sign": '<p class="price">19.99</p>',
            "net": '<p class="price">€19.99 ex VAT</p>',
        }
    ),
)
def test_a_price_in_doubt_is_not_plain(inside):
    assert not box(inside).is_plain


BUTTONS = {
    "live beside a badge": ('<span class="badge">Sold out</span>', BUY, ButtonState.ENABLED, "unknown"),
    "its other wording hidden": ("", '<button name="add"><span>Add to cart</span><span class="hidden">Sold out</span></button>', ButtonState.ENABLED, "unknown"),
    "an input": ("", '<input type="submit" value="Add to basket">', ButtonState.ENABLED, "unknown"),
    "far below": ("<p>Lorem.</p>" * 90, BUY, ButtonState.ENABLED, "unknown"),
    "pre-order": ("", '<button name="add">Pre-order</button>', ButtonState.ENABLED, "pre_order"),
    "waiting for a size": ('<span class="badge">Sold out</span>', "<button disabled>Add to cart</button>", ButtonState.DISABLED, "unknown"),
    "sold out on it": ("", '<button name="add" disabled>Sold out</button>', ButtonState.SOLD_OUT, "out_of_stock"),
    "sold out beside it": ("<p>Out of stock</p>", "<button disabled>Add to cart</button>", ButtonState.SOLD_OUT, "out_of_stock"),
    "replaced by a line": ('<p class="stock out-of-stock">Out of stock</p>', "", ButtonState.SOLD_OUT, "out_of_stock"),
    "replaced by a notice": ("<p>Sold out</p>", "<button>Notify me</button>", ButtonState.SOLD_OUT, "out_of_stock"),
    "unavailable until a choice": ('<select name="size"><option value="">Size</option></select>', '<button name="add" disabled>Unavailable</button>', ButtonState.DISABLED, "unknown"),
    "one size sold out": ('<ul class="swatches"><li><button disabled>S - Sold out</button></li></ul>', BUY, ButtonState.ENABLED, "unknown"),
    "only a tile's": (f"<ul>{tile('mug', 5, BUY)}</ul>", "", ButtonState.NONE, "unknown"),
    "a tile sold out": (f"<ul>{tile('mug', 5, '<button disabled>Sold out</button>')}</ul>", "", ButtonState.NONE, "unknown"),
    "stock in a shop": ("<p>Pickup currently unavailable</p><p>In stock</p>", BUY, ButtonState.ENABLED, "in_stock"),
    "labelled": ("<p>Availability: <b>Out of stock</b></p>", BUY, ButtonState.ENABLED, "out_of_stock"),
    "a count apart": ("<p>Only <b>3</b> left</p>", BUY, ButtonState.ENABLED, "low_stock"),
}  # fmt: skip


@pytest.mark.parametrize(("inside", "button", "state", "stock"), cases(BUTTONS))
def test_the_button_and_the_stock(inside, button, state, stock):
    claim = box(PRICE + inside, button=button)
    assert (claim.button, claim.stock) == (state, stock)


def test_what_is_selected():
    form = (
        '<select name="id"><option value="1">Mini</option><option value="2" selected>Wi-Fi</option></select>'
        '<input type="radio" name="Colour" value="Red" checked><input type="radio" name="Colour" value="Blue">'
        '<select name="quantity"><option selected>7</option></select><input type="hidden" name="variation_id" value="52">'
    )
    assert box(PRICE + form).selected == {"2", "Wi-Fi", "Red", "52"}


@pytest.mark.parametrize(
    ("inside", "sku"),
    cases(
        {
            "in one run": ("<p>Item no.: K-100</p>", "K-100"),
            "in the next": ("<p><b>UGS :</b> FW-2041</p>", "FW-2041"),
            "after a full-width colon": ("<p>商品コード：AB12</p>", "AB12"),
            "a placeholder": ("<p>SKU: N/A</p>", None),
            "hidden": ("<p hidden>SKU: K-100</p>", None),
            "hidden by a style": ('<p class="hide" style="display: none">SKU: K-100</p>', None),
            "hidden by a class": ('<div class="sku hide"><span>UGS: </span>A1</div>', "A1"),
            "hidden by a class, in a carousel": ('<div class="carousel"><p class="hide">SKU: K-100</p></div>', None),
            "hidden by a class, before one in sight": ('<p class="hide">SKU: A1</p><p>SKU: K-100</p>', "K-100"),
        }
    ),
)
def test_the_labelled_number(inside, sku):
    assert box(PRICE + inside).sku == sku


def test_the_markups_amounts_are_expected():
    context = PageContext(read_document(html("", lang="de").encode(), URL), ReadingOptions(), datetime.now(UTC))
    expected = expected_of(context, Subject(amounts=frozenset({Decimal(0), Decimal(5)}), currency="EUR"))
    assert expected == Expected(currency="EUR", language="de", amounts=frozenset({Decimal(5)}))


def test_the_walk_goes_on_after_what_it_skips():
    skipped = "<div><p><svg><text>€1.00</text></svg></p><nav><a>€2.00</a></nav></div>"
    assert [shown.amount for shown in box(skipped + PRICE).amounts] == [Decimal("19.99")]


def test_an_expected_amount_at_the_edge_keeps_its_former_price():
    claim = box("<p>Steel.</p>" * 27 + '<p class="price"><b>€19.99</b> <del>€29.99</del></p>', "19.99")
    assert (claim.price.amount, claim.former) == (Decimal("19.99"), Decimal("29.99"))


def test_ids_in_an_address():
    assert ids_in(["https://shop.example/steel-kettle-804113.html?product_id=771"]) == ["771", "804113"]


def test_free_and_on_request():
    assert (box("<p>Price: Free</p>").says_free, box("<p>Free returns</p>").says_free) == (True, False)
    assert box("<p>Price on request</p>").says_on_request


def test_the_logo_is_not_the_title():
    claim = read(f'<h1><a href="/">Shop</a></h1><div><h2>Steel Kettle</h2>{PRICE}{BUY}</div>')
    assert (claim.name, claim.sells) == ("Steel Kettle", True)


PLANS = "".join(
    f"<div class=plan><h3>Plan {n}</h3><p class=price>€{n}9</p><button>Buy now</button></div>" for n in (1, 2, 3)
)
SELL_NOTHING = {
    "an article": "<h1>Ten kettles we love</h1><p>The best one costs about €19.99, and we think that it is worth it.</p>",
    "a review that links away": '<h1>Kettle review</h1><p class="price">€19.99</p><a class="btn" href="https://a.example/x">Buy now</a>',
    "a listing": f"<h1>Kettles</h1><ul>{''.join(tile(f'k{n}', 10 + n, BUY) for n in range(6))}</ul>",
    "a listing of one": f"<h1>Kettles</h1><ul>{tile('one', 10, BUY)}</ul>",
    "a listing of one deep card": f'<h1>Kettles</h1><article><h4><a href="/p/1">One</a></h4>{"<div>" * 4}<span class="price">€19.99</span> <s>€29.99</s></article>',
    "a cart": f"<h1>Your cart (1)</h1>{PRICE}<p>In stock</p>{BUY}",
    "a search": f"<h1>Search: kettle</h1>{PRICE}{BUY}",
    "a pricing page": f"<h1>Pricing</h1><div>{PLANS}</div>",
    "an alternative above": f'<div class="card"><h2>Try this</h2><a href="/p/2">Pan</a>{PRICE}{BUY}</div><h1>Steel Kettle</h1><p>Unavailable</p>',
}  # fmt: skip


@pytest.mark.parametrize("body", cases(SELL_NOTHING))
def test_a_page_that_sells_nothing(body):
    assert not read(body).sells


def test_every_clue_has_one_weight():
    assert weights().keys() == CLUES.keys()
