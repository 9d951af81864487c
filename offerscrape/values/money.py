"""Reads amounts of money from machine values and from display text. Where a text is ambiguous, there is no amount."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache, partial

from babel import Locale, UnknownLocaleError
from babel.numbers import get_decimal_symbol

from offerscrape.model.names import fold

from .currency import currency_in, has_no_cents, is_currency, minor_digits, sign_pattern
from .text import clean

_MOST_DIGITS = 15
_MOST_DECIMALS = 6
PLAIN_AMOUNT = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,2})?")
_MACHINE = re.compile(r"\+?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_NUMBER = re.compile(r"(?:(?<![^\W\d_])(?<![.,\d])[.,](?=\d\d?(?!\d)))?\d+(?:[.,'’]\d+| \d{3}(?!\d)| \d\d(?= \d{3}))*")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3}")  # the second is Indian
_SIGN_BEFORE = re.compile(rf"({sign_pattern()})\.? ?\Z")
_SIGN_AFTER = re.compile(rf"(?:[.,:]-+)? ?({sign_pattern()})")
_SIGN_AS_MARK = re.compile(r"(?<=\d) ?([€$£]) ?(\d\d)\Z")
_LOOSE_MARK = re.compile(r"(?<=\d)(?: ([.,]) ?|([.,]) )(?=\d\d(?![\d%]))")
_RANGE = re.compile(r"\D{0,6}?(?:[-–—~〜]|\b(?:to|bis|à|a|tot|до)\b)\D{0,6}")
_NEGATIVE = re.compile(r"\s*(?:[^\d\s]{0,4}[-−]|[-−][^\d]{0,4})\Z")
_SCALED = re.compile(
    r" ?(?:%|[万萬千億亿만천]|(?:k|m|mio|mil|million|bn|lakhs?|lacs?|crores?|cr|тыс|млн|rb|jt|triệu)\b)", re.IGNORECASE
)
_FREE = re.compile(r"(?:free|free of charge|gratis|gratuite?|gratuito|kostenlos|бесплатно|無料|免费|무료)[.!]?")
_TEMPLATE = re.compile(r"\{\{|\{%|\$\{|%\d?\$?[sdf]\b|<\?")
_IN_CENTS = re.compile(r"(\d{1,2}) ?(?:¢|p|ct|cents?)\.?")
_CENTS_IN_WORDS = re.compile(r"(\d) ?(zł|руб)\.? (\d\d) ?(?:gr|коп)\.?")
_CENTS_APART = re.compile(r"^([$€£] ?\d{1,3}) (\d\d)$|^(\d{1,3}) (\d\d ?[$€£])$")
_COUNT_BEFORE = re.compile(
    r"(\b(?:(?:pack|set|box|case|bundle|lot|paquet|bo[iî]te|carton|coffret|caja|paquete|confezione|packung|karton)"
    r" (?:of|de|da|di|mit|à|van)|size|taille|größe|gr\.|talla|pointure) \d{1,3}) (?=\d{3}(?!\d))",
    re.IGNORECASE,
)
# Beside a number that has no currency sign, any other words make it no price: "Ships in 3 days".
_PRICE_WORDS = frozenset(
    "price from only now each ea per piece pc pcs unit item incl inc excl ex vat"
    " tax preis ab nur inkl mwst prix des ttc"
    " ht precio desde prezzo da цена от за шт kd bs dh dt".split()
)
_MARKS = str.maketrans({"٫": ".", "٬": "'", "·": "."})
# Units large enough that three decimals are sometimes meant, as for fuel and small parts.
_DOT_AT_HOME = frozenset({"USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", "CNY"})


@dataclass(frozen=True, slots=True)
class Amount:
    value: Decimal | None
    high: Decimal | None = None
    """The top, where the text is a range."""
    note: str | None = None
    """Why there is no value, or what was assumed to reach it."""


def read_amount(text: str, *, shown: bool = False, currency: str | None = None, language: str | None = None) -> Amount:
    """Reads a machine value, or with `shown` the text that a visitor sees."""
    if PLAIN_AMOUNT.fullmatch(text):
        return Amount(Decimal(text))
    if len(text) > 400:
        return Amount(None, note="it is too long to be a price")
    text = in_ascii_digits(clean(text) or "")
    if not shown and _MACHINE.fullmatch(text):
        if has_no_cents(currency) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            return Amount(Decimal(text.replace(".", "")), note=f"{currency} has no cents, so the dot groups thousands")
        return _bounded(Decimal(text))
    if _FREE.fullmatch(fold(text)):
        return Amount(Decimal(0))
    if _TEMPLATE.search(text):
        return Amount(None, note="it is an unfilled template")
    if cents := _IN_CENTS.fullmatch(text):
        return Amount(Decimal(cents[1]) / 100, note="it is given in cents")
    text = _CENTS_APART.sub(r"\1\3,\2\4", _CENTS_IN_WORDS.sub(r"\1,\3 \2", text)) if "," not in text else text
    return _read_display(text, currency or currency_in(text)[0], language, shown=shown)


def amounts_in(text: str, currency: str | None, language: str | None, *, signed: bool = False) -> list[Decimal]:
    """Every amount in a text; with `signed`, only those that stand by a currency sign."""
    text = in_ascii_digits(clean(text[:400]) or "")
    numbers = [number[0] for number in _NUMBER.finditer(text) if not signed or _has_sign(text, number)]
    amounts = (_read_number(number, currency, language, sign_follows=False).value for number in numbers)
    return [amount for amount in amounts if amount is not None]


def count_set_apart(text: str) -> str:
    """Puts a colon after the count in "Pack of 6 199,00 €", so that it is not read as 6,199."""
    return _COUNT_BEFORE.sub(r"\1: ", text)


def in_minor_units(amount: Decimal, currency: str | None) -> Decimal:
    """One spelling for each amount: as many decimals as the currency has, and more only where they count."""
    padded = amount.quantize(Decimal(1).scaleb(-minor_digits(currency)))
    return padded if padded == amount else amount.normalize()


def in_ascii_digits(text: str) -> str:
    """Arabic, Persian, full-width and raised digits as plain ones, with their marks."""
    if text.isascii():
        return text
    text = re.sub("(?<=\\d)(?=[⁰¹²³⁴-⁹]{2}(?![⁰¹²³⁴-⁹]))", ".", text)
    text = unicodedata.normalize("NFKC", text).translate(_MARKS)
    return re.sub(r"(?![0-9])\d", lambda digit: str(unicodedata.digit(digit[0])), text)


def _bounded(value: Decimal) -> Amount:
    if value.adjusted() >= _MOST_DIGITS:
        return Amount(None, note=f"it has more than {_MOST_DIGITS} digits")
    rounded = round(value, _MOST_DECIMALS)
    if rounded == value:
        return Amount(rounded if value.is_zero() else value)
    if rounded.is_zero():
        return Amount(None, note="it is too small to be a price")
    return Amount(rounded, note=f"rounded to {_MOST_DECIMALS} decimals")


def _read_display(text: str, currency: str | None, language: str | None, *, shown: bool) -> Amount:
    text = _LOOSE_MARK.sub(r"\1\2", count_set_apart(text))
    if len(_NUMBER.findall(text)) == 2 and not _SIGN_BEFORE.search(text[: _first_digit(text)]):
        text = _SIGN_AS_MARK.sub(lambda cents: f"{'.' if ',' in text else ','}{cents[2]} {cents[1]}", text)
    numbers = list(_NUMBER.finditer(text))
    if not numbers:
        return Amount(None, note="it holds no number")
    read = partial(_read_in_place, text=text, currency=currency, language=language, shown=shown)
    if _NEGATIVE.match(text[: numbers[0].start()]):
        return Amount(None, note="it is negative")
    if len(numbers) == 2 and _RANGE.fullmatch(text[numbers[0].end() : numbers[1].start()]):
        low, high = read(numbers[0]), read(numbers[1])
        if low.value is not None and high.value is not None and low.value <= high.value:
            return Amount(low.value, high.value, low.note)
    if len(numbers) > 1:
        numbers = [number for number in numbers if _has_sign(text, number)]
        if len({number[0] for number in numbers}) != 1 or re.match(r"\d+ ?(?:[x×]|for|für|pour|por)\b", text):
            return Amount(None, note="it holds several numbers")
    if not _has_sign(text, numbers[0]) and any(
        word not in _PRICE_WORDS and not is_currency(word) and word.upper() != currency
        for word in re.findall(r"[^\W\d_]+", fold(text))
    ):
        return Amount(None, note="its number stands among words that make it no price")
    return read(numbers[0])


def _read_in_place(
    number: re.Match[str], *, text: str, currency: str | None, language: str | None, shown: bool
) -> Amount:
    if _SCALED.match(text, number.end()):
        return Amount(None, note="it is a percentage or is written in thousands or millions")
    dot_is_decimal = not shown and not has_no_cents(currency) and not currency_in(text)[0]
    if re.match(r"[,:]-", text[number.end() :].replace("–", "-")) and _GROUPED.fullmatch(number[0].replace(".", "_")):
        return _bounded(Decimal(number[0].replace(".", "")))  # the dash stands for the cents
    sign_follows = _SIGN_AFTER.match(text, number.end()) is not None
    return _read_number(
        number[0], currency, "en" if dot_is_decimal and "." in number[0] else language, sign_follows=sign_follows
    )


def _first_digit(text: str) -> int:
    return next((index for index, char in enumerate(text) if char.isdigit()), 0)


def _has_sign(text: str, number: re.Match[str]) -> bool:
    signs = (
        _SIGN_BEFORE.search(text, max(0, number.start() - 8), number.start()),
        _SIGN_AFTER.match(text, number.end()),
    )
    return any(sign and is_currency(sign[1]) for sign in signs)


def _read_number(number: str, currency: str | None, language: str | None, *, sign_follows: bool) -> Amount:
    marks = re.findall(r"\D", number)
    if not marks:
        return _bounded(Decimal(number))
    whole, mark, fraction = number.rpartition(marks[-1])
    note = None
    if mark not in ".," or marks.count(mark) > 1:
        whole, fraction = number, ""
    elif len(marks) == 1 and _GROUPED.fullmatch(f"{whole}_{fraction}"):
        if _is_decimal_mark(mark, currency, language, sign_follows=sign_follows):
            note = None if minor_digits(currency) == 3 else "read with three decimals, by the page's language"
        else:
            whole, fraction = number, ""
    groups = re.sub(r"\D", "_", whole)
    if "_" in groups and (not _GROUPED.fullmatch(groups) or len(set(re.findall(r"\D", whole))) > 1):
        return Amount(None, note="its separators fit no number format")
    amount = _bounded(Decimal(f"{groups.replace('_', '') or 0}.{fraction}"))
    return Amount(amount.value, note=amount.note or note)


def _is_decimal_mark(mark: str, currency: str | None, language: str | None, *, sign_follows: bool) -> bool:
    """Settles a lone mark with three digits after it, which nearly always groups thousands."""
    local = decimal_mark(language)
    if minor_digits(currency) == 3:
        return currency == "TND" or mark == (local or ".")  # Tunisian shops write French numbers in any language
    if has_no_cents(currency) or (local and local != mark):
        return False
    if currency == "EUR":
        return mark == local and sign_follows == (mark == ",")
    return mark == "." and (currency in _DOT_AT_HOME or (currency is None and local == "."))


@lru_cache(maxsize=256)
def decimal_mark(language: str | None) -> str | None:
    """The decimal mark of a language tag such as `de-CH`, where it is a known one."""
    tag = re.split(r"[,; ]", (language or "").strip())[0].replace("-", "_")
    for name in (tag, tag.partition("_")[0]):
        try:
            return get_decimal_symbol(Locale.parse(name))
        except (ValueError, TypeError, UnknownLocaleError):
            continue
    return None
