"""The words and class names that say what kind of price stands beside them. Words are matched folded."""

import re

_WITHOUT_TAX = (
    r"\b(?:ex|excl\w*|without|ohne|zzgl|exkl\w*|sin|sem|senza|fara|bez|brez|без)\.? ?"
    r"(?:vat|tax|gst|mwst|ust|moms|btw|iva|tva|dph|ddv|pdv|ндс)|netto|hors taxes?|税抜|税別"
)
_FORMER = (
    r"\b(?:was|rrp|msrp|uvp|pvp|list(?: price)?|retail(?: price)?|compare(?: at)?|orig(?:inal(?:ly)?)?(?: price)?"
    r"|old price|reg(?:ular)?(?: price)?|m\.?r\.?p|statt|vorher|bisher|unverb\w*\.? preisempf\w*|ancien prix"
    r"|prix conseille|au lieu de|antes|precio (?:anterior|normal|recomendado)"
    r"|prezzo (?:consigliato|precedente|di listino)|adviesprijs|старая цена|정가)\W*$"
)
_UNITS = r"k?g|kilo\w*|[mc]?l|lit\w+|fl|oz|ounce|lb|count|100|m2|m|sq"
_PER = r"\W{0,3}(?:/|per\b|pro\b|par\b|por\b|al\b|a\b|je\b|le\b) ?\(?(?:\d+[.,]?\d* ?)?"

FORMER_BEFORE = re.compile(_FORMER)
FORMER_AFTER = re.compile(r"\W*(?:regular|original) price\W*$")
CURRENT_BEFORE = re.compile(r"\b(?:now|sale|special|our|only|jetzt|nur|ahora|ora|por|nu|price|preis|prix|precio)\b\W*$")
NET_BEFORE = re.compile(rf"(?:{_WITHOUT_TAX})[\s:()]*$")
NET_AFTER = re.compile(rf"\W{{0,3}}(?:{_WITHOUT_TAX}|ht\b|\+ ?(?:vat|iva|mwst))")
PER_UNIT_AFTER = re.compile(rf"{_PER}(?:{_UNITS})\b")
OTHER_BEFORE = re.compile(
    r"(?:(?:\b(?:sav(?:e|ings?)|discount|coupon|(?<!free )(?:shipping|delivery|postage)|over|above|under|spend"
    r"|orders? of|worth|value|deposit|earn|get|payments? of|instal+ments? of|approx\w*|(?:sub)?total|gift ?wrap\w*"
    r"|or more|used|refurbished|(?:club|card|app|subscri\w+) price|(?:low|high)est price.{0,30}"
    r"|(?<!non-)(?<!non )(?:members?'?s?|subscribers?)(?: price| only| pay)?"
    r"|sie sparen|ersparnis|versand\w*|lieferung|uber|grundpreis|pfand|gebraucht|economis\w+|livraison|eco-?part\w*"
    r"|dont|ahorr\w+|envio|cuotas.{0,20}|risparmi\w*|spedizione|consegna|frete|verzend\w+|bespaar|доставка|скидка)"
    r"|배송비|送料|\b30[ -](?:days?|tage\w*|jours|dias|giorni|dagen|dni)\b.{0,25})(?: (?:from|ab|des|desde|is))?"
    r"|\d ?[x×](?: de)?|\+|(?:^|\()[-−](?=$))[\s:(]*$"
)
OTHER_AFTER = re.compile(
    rf"{_PER}(?:mo|mth|months?|monat|mois|mes|mese|maand|мес|wk|week)\b"
    r"|\W{0,3}(?:off|discount|cashback|coupon|credit|rebate|deposit|monthly|monatlich|mtl|rabatt|or more|minimum|gift"
    r"|de (?:remise|reduction|descuento)|x ?\d|with (?:code|coupon|subscri\w+|(?:your |club)?card)|for members)\b"
    r"|\s?(?:shipping|delivery|postage|versand\w*|de (?:livraison|envio)|(?:di )?spedizione)\W*$"
)
DELIVERY_RATES = re.compile(
    r"(?:our |(?:frais|tarifs?|modes?|gastos|costes?|costi|spese) d[ei] |стоимость )?"
    r"(?:shipping|delivery|postage|versand\w*|lieferung|lieferkosten|livraison|port|envio|spedizione|verzend\w+|frete"
    r"|доставк[аи]|送料|배송비)"
    r"(?: (?:(?:and|&) \w+|rates?|costs?|charges?|fees?|prices?|options?|methods?|services?|zones?|info\w*))?\W*"
)
FREE = re.compile(r"(?:price:? ?)?(?:free(?: of charge| download)?|gratis|gratuite?|kostenlos|бесплатно|無料)[.!]?")
ON_REQUEST = re.compile(
    r"price (?:up)?on (?:request|application)|(?:call|contact us|log ?in|sign in) (?:for|to see) (?:the )?pric"
    r"|request a quote|preis auf anfrage|prix sur demande|precio a consultar|prezzo su richiesta|цена по запросу"
)

PRICE_CLASS = re.compile(r"price|preis|prix|precio|prezzo|preco|prijs|pris|cena|fiyat|amount|cost|money")
CURRENT_CLASS = re.compile(r"sale|special|current|final|actual|\bnow|(?:our|offer|deal)-?price|buy|to-?pay|selling")
FORMER_CLASS = re.compile(r"regular|original|list-?price|retail|normal|standard")
PER_UNIT_CLASS = re.compile(r"per-?unit|unit-?price|price-?per")
NET_CLASS = re.compile(r"excl(?:uding)?-?(?:tax|vat)")
OTHER_CLASS = re.compile(
    r"shipping|delivery|instal+ment|financ|monthly|price-tax|(?<!pre)saving|you-?save|discount-?amount|coupon"
    r"|loyalty|points|(?<!non-)member|warranty|protection|trade-?in|price-?(?:slider|filter)"
)
