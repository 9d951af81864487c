from decimal import Decimal

import pytest
from babel.numbers import format_currency, format_decimal, get_currency_precision, get_decimal_symbol, get_group_symbol
from hypothesis import given, settings
from hypothesis import strategies as st

from offerscrape.model import ReadingOptions
from offerscrape.values.money import read_amount
from tests.pages import product, read

MARKETS = """
    en_US:USD en_GB:GBP de_DE:EUR fr_FR:EUR nl_NL:EUR it_IT:EUR es_ES:EUR en_IE:EUR de_AT:EUR de_CH:CHF fr_CH:CHF
    pt_BR:BRL es_MX:MXN es_CL:CLP es_AR:ARS es_CO:COP en_IN:INR ja_JP:JPY zh_CN:CNY ko_KR:KRW ru_RU:RUB pl_PL:PLN
    sv_SE:SEK da_DK:DKK cs_CZ:CZK hu_HU:HUF tr_TR:TRY vi_VN:VND id_ID:IDR he_IL:ILS ar_KW:KWD fr_TN:TND en_ZA:ZAR
""".split()


@settings(max_examples=600)
@given(st.sampled_from(MARKETS), st.integers(1, 10**10), st.booleans())
def test_any_formatted_amount_reads_back_the_same(market, units, whole):
    locale, currency = market.split(":")
    amount = Decimal(units).scaleb(0 if whole else -get_currency_precision(currency))
    text = (
        f"{format_decimal(amount, locale=locale)} {currency}"
        if whole
        else format_currency(amount, currency, locale=locale)
    )
    if get_group_symbol(locale) == "'":  # Babel takes a pair of these for quotes, and drops them
        text = f"{currency} {amount:,f}".replace(",", "'").replace(".", get_decimal_symbol(locale))
    assert read_amount(text, shown=True, currency=currency, language=locale).value == amount, text


@given(st.decimals(min_value=0, max_value=10**9, places=3))
def test_a_machine_value_reads_back_the_same(amount):
    assert read_amount(str(amount), currency="EUR", language="de").value == amount


@given(st.text("0123456789.,'- €$kKe+%\xa0٣５", max_size=20), st.booleans())
def test_no_text_raises_or_gives_a_negative(text, shown):
    assert (read_amount(text, shown=shown).value or 0) >= 0


@pytest.mark.parametrize(
    ("text", "currency", "amount"),
    [
        ("1.299,00", "EUR", "1299"),
        ("1,299", "USD", "1299"),
        ("1.299.000", "IDR", "1299000"),
        ("150.000", "IDR", "150000"),
        ("1990.0000", "JPY", "1990"),
        ("12.500", "KWD", "12.5"),
        ("579,000 DT", "TND", "579"),
        ("19,-", "EUR", "19"),
        ("1.299,-", "NOK", "1299"),
        ("Fr. 1'299.–", "CHF", "1299"),
        ("Rs. 1,23,456", "INR", "123456"),
        ("Rs.99", "INR", "99"),
        ("$.99", "USD", "0.99"),
        ("19€99", "EUR", "19.99"),
        ("19⁹⁹", "USD", "19.99"),
        ("１，９８０円", "JPY", "1980"),
        ("١٢٣٫٥٠", "SAR", "123.5"),
        ("&euro;&nbsp;19,99", "EUR", "19.99"),
        ("<b>19.99</b>", "EUR", "19.99"),
        ("1.0E3", "EUR", "1000"),
        ("19.989999999999998", "EUR", "19.99"),
        ("From £5 (2 left)", "GBP", "5"),
        ("1.299,-", "EUR", "1299"),
        ("99¢", "USD", "0.99"),
        ("$19 99", "USD", "19.99"),
        ("129 zł 99 gr", "PLN", "129.99"),
        ("Ships in 3 days", "USD", None),
        ("{{ variants[0].price }}", "USD", None),
        ("Warning: undefined index on line 42", "USD", None),
        ("Free", "EUR", "0"),
        ("Free shipping", "EUR", None),
        ("Call for price", "EUR", None),
        ("Was $24.99 now $19.99", "USD", None),
        ("2 for $5", "USD", None),
        ("1.5k", "USD", None),
        ("3万円", "JPY", None),
        ("20%", "USD", None),
        ("-1", "USD", None),
        ("1,23,4", "USD", None),
        ("9" * 16, "USD", None),
        ("1e99", "USD", None),
    ],
)
def test_amounts(text, currency, amount):
    assert read_amount(text, currency=currency).value == (amount and Decimal(amount))


def test_a_range_in_text():
    amount = read_amount("$10.00 - $25.00")
    assert (amount.value, amount.high) == (10, 25)


@pytest.mark.parametrize(
    ("price", "stated", "host", "configured", "currency"),
    [
        ("5", "eur", "shop.example", None, "EUR"),
        ("5", "€", "shop.example", None, "EUR"),
        ("5", "RUR", "shop.example", None, "RUB"),
        ("R$ 5,00", None, "shop.example", "USD", "BRL"),
        ("5 zł", None, "shop.example", None, "PLN"),
        ("USD 5", None, "shop.de", None, "USD"),
        ("$5", None, "shop.ca", None, "CAD"),
        ("$5", None, "shop.ca", "USD", "USD"),
        ("$5", None, "shop.de", None, None),
        ("5", "$", "shop.com", None, None),
        ("5", None, "shop.co.uk", None, "GBP"),
        ("5", None, "shop.io", None, None),
        ("¥5", None, "shop.example", None, None),
        ("5 kr", None, "shop.se", None, "SEK"),
        ("5", "BTC", "shop.de", None, None),
    ],
)
def test_currency(price, stated, host, configured, currency):
    page = product(offers={"price": price, "priceCurrency": stated})
    result = read(page, url=f"https://{host}/p", options=ReadingOptions(currency=configured))
    assert result.offers[0].price.currency == currency
