"""Stock levels, from schema.org's terms and from the words that shops use."""

import re
from functools import lru_cache

from offerscrape.markup.vocabulary import enum_name
from offerscrape.model import StockLevel
from offerscrape.model.names import fold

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

# Matched against folded text: lower case, without Latin accents.
SOLD_OUT = re.compile(
    r"out[ -]of[ -]stock|sold[ -]?out|\bunavailable|\b(?:not|no longer)(?: currently| yet)? (?:available|in stock)"
    r"|\bno stock|\bdiscontinued|(?:listing|auction|sale) (?:has |was )?ended|\b0 in stock|in[ -]stores? only"
    r"|ausverkauft|vergriffen|nicht (?:mehr |sofort )?(?:verfugbar|lieferbar|a[um]f? lager|skladom|vorratig|erhaltlich)"
    r"|\bepuisee?\b|rupture de stock|en rupture|indisponible|\b(?:non|pas|plus) (?:disponible|en stock)|hors stock"
    r"|agotad[oa]|\bno (?:esta )?disponible|sin (?:stock|existencias)|fuera de stock"
    r"|esaurit[oa]|non (?:e )?(?:piu |al momento |attualmente )?disponibile"
    r"|esgotad[oa]|indisponivel|nao (?:esta )?disponivel|(?:sem|fora de) e?sto(?:que|ck)"
    r"|uitverkocht|niet (?:meer )?(?:op voorraad|leverbaar|beschikbaar|verkrijgbaar)"
    r"|niedostepn|brak (?:w magazynie|na stanie|towaru)|wyprzedan|vyprodano|vypredane|neni skladem|nedostupn"
    r"|slutsald|slut i lager|(?:ej|inte) i lager|udsolgt|utsolgt|ikke pa lager"
    r"|loppuunmyyty|ei (?:varastossa|saatavilla)"
    r"|stoc epuizat|indisponibil|elfogyott|nincs (?:keszleten|raktaron)|ni na zalogi|razprodano|tukendi|stokta yok"
    r"|нет в наличии|не в наличии|нет в продаже|распродан|немає в наявності|няма наличност|изчерпан|εξαντλ|μη διαθ"
    r"|在庫切れ|在庫なし|売り切れ|品切れ|完売|缺货|缺貨|售罄|无货|售完|품절|매진|غير متوفر|نفدت"
    r"|אזל|het hang|stok habis|สินค้าหมด"
)
_PRE_ORDER = re.compile(
    r"pre-? ?(?:order|sale)|vorbestell|precommande|pre-?venta|pre-?venda|preordin|предзаказ|予約|预售"
)
_BACKORDER = re.compile(r"back-? ?order|made to order|nachbestell|lieferruckstand|sur commande|bajo pedido|под заказ")
_LOW = re.compile(
    r"(?:almost|nearly) (?:sold out|gone)|last (?:items?|few|one)\b|"
    r"low (?:in )?stock|limited (?:stock|availab)|\b(?:only \d+|few) left|nur noch \d|plus que \d|ultimas unidades"
)
_IN_STOCK = re.compile(
    r"\bin[ -]stock|\bavailable\b|a[um]f? lager|skladom|\blieferbar|\bverfugbar"
    r"|\bvorratig|en stock|\bdisponib(?:le|ile|il)\b"
    r"|\bdisponivel|em e?sto(?:que|ck)|en existencia|op voorraad|\bleverbaar|\bdostepn|w magazynie|\bskladem|\bi lager"
    r"|pa lager|varastossa|in stoc\b|raktaron|keszleten|na zalogi|stokta|в наличии|в наявності|在庫あり|有货|现货|有貨"
)
_NOT_YET = re.compile(
    r"\b(?:back in stock|when|soon|again|from|wieder|bald|ab|bientot|proximamente|notify)\b|(?:\bin|sous|\ben) \d"
)
_NEGATED = re.compile(r"\b(?:no|not|none|non|nicht|kein\w*|pas|nu|ej|nie|niet|nao|degil|не)\b|没有|沒有")
_NONE_LEFT = re.compile(r"(?<![\d.,])0 (?:\w+ )?(?:left|available|in stock)|(?:stock|available|lager) ?: ?0(?![\d.,])")
_ANY_WORDING = re.compile("|".join(p.pattern for p in (SOLD_OUT, _PRE_ORDER, _BACKORDER, _LOW, _IN_STOCK, _NONE_LEFT)))


@lru_cache(maxsize=1024)
def read_stock(text: str) -> StockLevel:
    """The level that a term or a short phrase names; `unknown` where it names none."""
    return _BY_TERM.get(enum_name(text)) or stock_in_words(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text))


@lru_cache(maxsize=4096)
def stock_in_words(text: str) -> StockLevel:
    """The first clause that says anything decides, as in "In stock (can be backordered)"."""
    text = fold(text[:200])
    if not _ANY_WORDING.search(text):
        return StockLevel.UNKNOWN
    levels = map(_level_of, re.split(r"[(,;]|\. | [-–] ", text))
    first = next((level for level in levels if level is not StockLevel.UNKNOWN), StockLevel.UNKNOWN)
    if first is StockLevel.OUT_OF_STOCK and _BACKORDER.search(text) and not re.search(r"\bno back|not available", text):
        return StockLevel.BACKORDERED  # "Out of stock, available on backorder"
    return first


def _level_of(clause: str) -> StockLevel:
    if _NONE_LEFT.search(clause):
        return StockLevel.OUT_OF_STOCK
    if _LOW.search(clause):
        return StockLevel.LOW_STOCK
    if SOLD_OUT.search(clause):
        return StockLevel.OUT_OF_STOCK
    if _PRE_ORDER.search(clause):
        return StockLevel.PRE_ORDER
    if _BACKORDER.search(clause):
        return StockLevel.BACKORDERED
    if not _IN_STOCK.search(clause) or _NOT_YET.search(clause):
        return StockLevel.UNKNOWN
    return StockLevel.OUT_OF_STOCK if _NEGATED.search(clause) else StockLevel.IN_STOCK


def is_discontinued(text: str) -> bool:
    return "discontinued" in text.lower()
