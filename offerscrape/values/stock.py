"""Stock levels, from schema.org's terms and from the words that shops use."""

import re
from functools import lru_cache

from offerscrape.markup.vocabulary import enum_name
from offerscrape.model import StockLevel
from offerscrape.model.names import fold
from offerscrape.values.words import Meaning, Phrase, find_phrases

SCHEMA_TERMS = {
    StockLevel.IN_STOCK: "InStock",
    StockLevel.LOW_STOCK: "LimitedAvailability",
    StockLevel.PRE_ORDER: "PreOrder",
    StockLevel.BACKORDERED: "BackOrder",
    StockLevel.OUT_OF_STOCK: "OutOfStock",
}
_TERMS = {
    StockLevel.IN_STOCK: "instock onlineonly available true yes",
    StockLevel.LOW_STOCK: "limitedavailability lowstock limitedstock limited",
    StockLevel.PRE_ORDER: "preorder presale preorders",
    StockLevel.BACKORDERED: "backorder madetoorder onbackorder backordered availablefororder",
    StockLevel.OUT_OF_STOCK: "outofstock soldout reserved instoreonly discontinued oos outstock nostock false no",
}
_BY_TERM = {term: level for level, terms in _TERMS.items() for term in terms.split()}

# The first of these that a clause holds decides: "only 2 left in stock", "available on backorder".
_BY_MEANING = {
    Meaning.LOW_STOCK: StockLevel.LOW_STOCK,
    Meaning.OUT_OF_STOCK: StockLevel.OUT_OF_STOCK,
    Meaning.PRE_ORDER: StockLevel.PRE_ORDER,
    Meaning.BACKORDER: StockLevel.BACKORDERED,
}
_CLAUSE_END = re.compile(r"[(,;、。،।]|\. | [-–] ")
_ZERO = re.compile(r"(?<![\d.,])0(?![\d.,])")
_ZERO_BEFORE = re.compile(r"(?<![\d.,])0 (?:\w+ )?$")
_ZERO_AFTER = re.compile(r" ?: ?0(?![\d.,])")
_WORD = re.compile(r"\w")


@lru_cache(maxsize=1024)
def read_stock(text: str, language: str | None = None) -> StockLevel:
    """The level that a term or a short phrase names; `unknown` where it names none."""
    return _BY_TERM.get(enum_name(text)) or stock_in_words(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text), language)


@lru_cache(maxsize=4096)
def stock_in_words(text: str, language: str | None = None) -> StockLevel:
    """The first clause that says anything decides, as in "In stock (can be backordered)"."""
    clauses = _CLAUSE_END.split(fold(text[:200]))
    levels = (_level_of(clause, language) for clause in clauses)
    first = next((level for level in levels if level is not StockLevel.UNKNOWN), StockLevel.UNKNOWN)
    if first is StockLevel.OUT_OF_STOCK and any(_takes_backorders(clause, language) for clause in clauses):
        return StockLevel.BACKORDERED  # "Out of stock, available on backorder"
    return first


def _level_of(clause: str, language: str | None) -> StockLevel:
    phrases = find_phrases(clause, language)
    if any(_counts_none(phrase, clause) for phrase in phrases):
        return StockLevel.OUT_OF_STOCK
    said = {phrase.meaning: phrase for phrase in phrases}
    if level := next((level for meaning, level in _BY_MEANING.items() if meaning in said), None):
        return level
    if Meaning.IN_STOCK not in said or Meaning.NOT_YET in said or Meaning.NOTIFY in said:
        return StockLevel.UNKNOWN
    is_denied = any(_denies(phrase, said[Meaning.IN_STOCK], clause) for phrase in phrases)
    return StockLevel.OUT_OF_STOCK if is_denied else StockLevel.IN_STOCK


def _counts_none(phrase: Phrase, clause: str) -> bool:
    """Whether a stock phrase has a count of zero, as in "only 0 left", "0 items available" and "stock: 0"."""
    if phrase.meaning in {Meaning.LOW_STOCK, Meaning.IN_STOCK} and _ZERO.search(clause[phrase.start : phrase.end]):
        return True
    if phrase.meaning is Meaning.IN_STOCK and _ZERO_BEFORE.search(clause[: phrase.start]):
        return True
    return phrase.meaning in {Meaning.IN_STOCK, Meaning.STOCK_LABEL} and bool(_ZERO_AFTER.match(clause, phrase.end))


def _denies(phrase: Phrase, claim: Phrase, clause: str) -> bool:
    """Whether a phrase negates "in stock": it comes first, or last. "In stock no minimum order" is no denial."""
    return phrase.meaning is Meaning.NEGATION and (phrase.start < claim.start or not _WORD.search(clause, phrase.end))


def _takes_backorders(clause: str, language: str | None) -> bool:
    said = {phrase.meaning for phrase in find_phrases(clause, language)}
    is_refused = Meaning.NEGATION in said or (Meaning.OUT_OF_STOCK in said and Meaning.IN_STOCK not in said)
    return Meaning.BACKORDER in said and not is_refused


def is_discontinued(text: str) -> bool:
    return "discontinued" in text.lower()
