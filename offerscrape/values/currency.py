"""Currency codes, signs and minor units."""

import re
from functools import cache, lru_cache

from babel import Locale
from babel.numbers import get_currency_precision, get_territory_currencies, list_currencies

_SIGNS = """
    € EUR; euro EUR; euros EUR; £ GBP; ₤ GBP; ₹ INR; ₽ RUB; ₩ KRW; 원 KRW; ₪ ILS; ₫ VND; đ VND; vnđ VND; ₴ UAH;
    грн UAH; ₺ TRY; tl TRY; ฿ THB; บาท THB; ₱ PHP; ₦ NGN; ₸ KZT; тг KZT; ₾ GEL; ₼ AZN; ֏ AMD; ₡ CRC; ₲ PYG; ₵ GHS;
    ৳ BDT; ₮ MNT; zł PLN; zl PLN; kč CZK; ft HUF; lei RON; лв BGN; 円 JPY; rp IDR; rm MYR; s/ PEN; ksh KES; sfr CHF;
    дин RSD; us$ USD; u$s USD; $us USD; c$ CAD; ca$ CAD; can$ CAD; cdn$ CAD; $ca CAD; a$ AUD; au$ AUD; $au AUD;
    nz$ NZD; hk$ HKD; s$ SGD; sg$ SGD; r$ BRL; mx$ MXN; mex$ MXN; nt$ TWD; ar$ ARS; cl$ CLP; col$ COP; rd$ DOP;
    eur EUR; usd USD; gbp GBP; chf CHF; aud AUD; sek SEK; nok NOK; dkk DKK; pln PLN; czk CZK; inr INR; jpy JPY;
    e£ EGP; jp¥ JPY; cn¥ CNY; rmb CNY; rur RUB; nis ILS; ntd TWD; د.إ AED; ر.س SAR; د.ك KWD; ج.م EGP;
    dt TND; د.ت TND; kd KWD; د.ب BHD; ر.ع OMR; ر.ق QAR; د.أ JOD; د.ا JOD; د.م MAD; د.ج DZD; د.ع IQD; ש"ח ILS; ש״ח ILS;
    ден MKD; сум UZS; сом KGS; tk BDT; ugx UGX; tsh TZS; gh₵ GHS; ₭ LAK; ៛ KHR; kc CZK; ron RON; vnd VND; aed AED
"""
UNIQUE_SIGNS = dict(pair.split() for pair in _SIGNS.split(";"))
UNIQUE_SIGNS |= {f"{sign[:-1]} $": code for sign, code in UNIQUE_SIGNS.items() if len(sign) > 2 and sign.endswith("$")}
# A sign that usually means the first currency means the second under that country's domain: £ on a .eg site.
AT_HOME = {("GBP", "EGP"): "£", ("RON", "MDL"): "lei"}
_DOLLARS = frozenset("USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU BRL DOP JMD TTD BSD BBD BZD FJD NAD XCD".split())
_ROUBLES = frozenset({"RUB", "BYN"})
_RIALS = frozenset({"SAR", "QAR", "OMR", "YER", "IRR"})
_YEN = frozenset({"JPY", "CNY"})
_YEN_BY_LANGUAGE = {"ja": "JPY", "ja-jp": "JPY"} | dict.fromkeys(("zh", "zh-cn", "zh-hans", "zh-hans-cn"), "CNY")
SHARED_SIGNS = {
    "$": _DOLLARS,
    "＄": _DOLLARS,
    "¥": _YEN,
    "￥": _YEN,
    "元": frozenset({"CNY", "TWD"}),
    "kr": frozenset({"SEK", "NOK", "DKK", "ISK"}),
    "rs": frozenset({"INR", "PKR", "LKR", "NPR", "MUR"}),
    "₨": frozenset({"INR", "PKR", "LKR", "NPR", "MUR"}),
    "руб": _ROUBLES,
    "р": _ROUBLES,
    "fr": frozenset({"CHF", "XOF", "XAF"}),
    "r": frozenset({"ZAR"}),
    "dh": frozenset({"MAD", "AED"}),
    "dhs": frozenset({"MAD", "AED"}),
    "درهم": frozenset({"MAD", "AED"}),
    "دينار": frozenset({"KWD", "BHD", "JOD", "IQD", "TND", "DZD", "LYD"}),
    "ريال": _RIALS,
    "ریال": _RIALS,
    "جنيه": frozenset({"EGP", "SDG"}),
}
# Sold as names for anyone, so they say nothing about a shop's country.
_GENERIC_DOMAINS = frozenset(
    "ac ad ai am app as bz cc cd co cx dj fm gg gl im io la ly me ms nu sc sh so st su sx tk to tv vc ws".split()
)
# ISO 4217 gives these two decimals, but shops price them in whole units and group with a dot.
_WHOLE_IN_PRACTICE = frozenset({"COP", "IDR", "HUF"})
# Islands' own issues, which ISO 4217 lacks and ObjectsGrid lists. In running text they could be words.
_LOCAL_CODES = frozenset({"FOK", "GGP", "IMP", "JEP", "KID", "TVD"})


@cache
def iso_codes() -> frozenset[str]:
    return frozenset(list_currencies()) - {"XXX", "XTS", "RUR"}


def sign_pattern() -> str:
    """A regular expression for any currency sign or code that stands apart from other letters."""
    signs = sorted([*UNIQUE_SIGNS, *SHARED_SIGNS], key=len, reverse=True)
    edge = "a-zA-ZÀ-ÖØ-öø-žẠ-ỹа-яА-Я"
    worded = "|".join(re.escape(sign) for sign in signs if re.search(f"[{edge}]", sign))
    bare = "|".join(re.escape(sign) for sign in signs if not re.search(f"[{edge}]", sign))
    return rf"(?:(?<![{edge}])(?:(?i:{worded})|[A-Z]{{3}})(?![{edge}])|{bare})"


_SIGN = re.compile(sign_pattern())


@lru_cache(maxsize=512)
def stated_currency(text: str) -> str | None:
    """The currency that a code or an unmistakable sign names."""
    text = text.strip().rstrip(".")
    if text.upper() in iso_codes() or text.upper() in _LOCAL_CODES:
        return text.upper()
    return UNIQUE_SIGNS.get(text.lower()) or currency_in(text)[0] or _by_name().get(text.lower())


@cache
def _by_name() -> dict[str, str]:
    return {name.lower(): str(code) for code, name in Locale("en").currencies.items() if code in iso_codes()}


def currency_in(text: str) -> tuple[str | None, frozenset[str] | None]:
    """The currency that a text names, else those that its sign allows: "5 €" gives EUR, and "$5" every dollar."""
    return _currency_in_short(text) if len(text) <= 40 else _currency_in(text)


def _currency_in(text: str) -> tuple[str | None, frozenset[str] | None]:
    signs = _SIGN.findall(text)
    named = {sign if sign in iso_codes() else UNIQUE_SIGNS.get(sign.lower()) for sign in signs} - {None}
    if len(named) == 1:
        return named.pop(), None
    return None, next((SHARED_SIGNS[sign.lower()] for sign in signs if sign.lower() in SHARED_SIGNS), None)


_currency_in_short = lru_cache(maxsize=2048)(_currency_in)


def is_currency(sign: str) -> bool:
    return sign in iso_codes() or sign.lower() in UNIQUE_SIGNS or sign.lower() in SHARED_SIGNS


@lru_cache(maxsize=1024)
def domain_currency(site: str) -> str | None:
    """The currency of the country whose domain a site is in."""
    labels = site.partition(":")[0].split(".")
    suffix = labels[-1]
    national = len(labels) > 2 and labels[-2] in {"com", "co"}  # shop.com.co is Colombian, shop.co is anyone's
    if len(labels) < 2 or len(suffix) != 2 or (suffix in _GENERIC_DOMAINS and not national):
        return None
    currencies = get_territory_currencies("GB" if suffix == "uk" else suffix.upper())
    return currencies[0] if len(currencies) == 1 else None


def language_currency(language: str | None) -> str | None:
    """Which of the two currencies that are written ¥ a page in this language means."""
    return _YEN_BY_LANGUAGE.get((language or "").strip().lower().replace("_", "-"))


@lru_cache(maxsize=512)
def minor_digits(currency: str | None) -> int:
    return get_currency_precision(currency) if currency else 2


def has_no_cents(currency: str | None) -> bool:
    return currency in _WHOLE_IN_PRACTICE or minor_digits(currency) == 0
