"""The word files, and the stock levels read with them. The phrases and these sentences are model-written."""

import re
import unicodedata

import pytest

from offerscrape.model.names import fold
from offerscrape.values.stock import read_stock, stock_in_words
from offerscrape.values.words import (
    AnswerWord,
    Heading,
    Meaning,
    NoticeWord,
    PackWord,
    PathWord,
    find_phrases,
    meanings_of,
)
from offerscrape.values.words.phrases import word_files

FILES = word_files()
each_language = pytest.mark.parametrize("language", sorted(FILES))
# One phrase may have both meanings of a pair, as they lead to the same reading.
ALIKE = [
    {Meaning.PRICE, Meaning.CURRENT},
    {Meaning.REGULAR, Meaning.FORMER},
    {Meaning.NOTIFY, Meaning.NOT_YET},
    {Meaning.ARTICLE_NUMBER, Meaning.VAGUE_NUMBER},
]


def phrases_of(language):
    return [(meaning, phrase.strip()) for meaning in Meaning for phrase in FILES[language][meaning].split("|")]


def as_printed(phrase):
    return phrase.lstrip("?").replace("*", "").replace("0", "12")


def in_capitals(text):
    """Greek capitals carry no accents."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).replace("\u0301", "")).upper()


@each_language
def test_a_file_has_every_key_and_no_empty_phrase(language):
    keys = {*AnswerWord, *Heading, *Meaning, *NoticeWord, *PackWord, *PathWord, "colours"}
    assert set(FILES[language]) - {"editions"} == keys
    assert [meaning for meaning, phrase in phrases_of(language) if not re.search(r"\w", phrase)] == []


@each_language
@pytest.mark.parametrize("case", [str, in_capitals])
def test_each_phrase_is_found_whole_amid_other_words(language, case):
    def is_found(meaning, phrase):
        text = fold(f"Qqq: {case(as_printed(phrase))} (qqq)")
        return any(
            found.meaning is meaning and not re.search(r"[^\Wq]", text[: found.start] + text[found.end :])
            for found in find_phrases(text, language)
        )

    assert [phrase for meaning, phrase in phrases_of(language) if not is_found(meaning, phrase)] == []


@each_language
def test_a_stem_has_three_letters_of_a_script_with_spaces(language):
    stems = [stem for _, phrase in phrases_of(language) for stem in re.findall(r"([^\s'?/.-]*)\*", fold(phrase))]
    assert [stem for stem in stems if len(stem) < 3 or re.search("[\u0e00-\u0e7f\u3040-\ud7af]", stem)] == []


@each_language
def test_no_other_language_gives_a_phrase_a_contrary_meaning(language):
    """Where one does, its phrase needs a `?`."""
    own = {}
    for meaning, phrase in phrases_of(language):
        own.setdefault(fold(as_printed(phrase)), set()).update({meaning}, *(pair for pair in ALIKE if meaning in pair))
    assert {text: other for text, meant in own.items() if (other := meanings_of(text, language) - meant)} == {}


@pytest.mark.parametrize(
    ("language", "text", "meanings"),
    [
        ("de", "UVP 49,99 €", "former"),
        ("de", "inkl. 19 % MwSt. zzgl. Versandkosten", "gross"),
        ("de", "Niedrigster Preis der letzten 30 Tage: 39,99 €", "lowest"),
        ("de-AT", "Art.-Nr.: 4711", "article_number"),
        ("fr", "Dont 0,50 € d’éco-participation", "extra"),
        ("fr", "41,66 € HT", "net"),
        ("fr-CA", "UGS : AB-12", "article_number"),
        ("es-AR", "6 cuotas sin interés de $ 8.333", "instalment"),
        ("es", "AÑADIR AL CARRITO", "add_to_cart"),
        ("pt-BR", "ou 10x de R$ 19,90 sem juros", "instalment"),
        ("pt-BR", "R$ 179,10 no Pix", "members"),
        ("it", "Prezzo più basso negli ultimi 30 giorni", "lowest"),
        ("nl", "€ 12,40 excl. btw", "net"),
        ("pl", "Najniższa cena z 30 dni przed obniżką: 89,99 zł", "lowest"),
        ("pl", "DARMOWA WYSYŁKA", "free_delivery"),
        ("cs", "1 073 Kč bez DPH", "net"),
        ("sk", "Pôvodná cena 24,90 €", "former"),
        ("sv", "Jämförpris 59,80 kr/kg", "per_unit"),
        ("da", "LÆG I KURVEN", "add_to_cart"),
        *((code, "Før 499,-", "former") for code in ("no", "nb-NO", "nn")),
        ("fi", "alk. 12,50 €/kk", "from instalment"),
        ("ro", "Preţ vechi: 199 lei", "former"),
        ("hu", "Nettó ár: 7 866 Ft + ÁFA", "net"),
        ("el", "ΠΡΟΣΘΗΚΗ ΣΤΟ ΚΑΛΑΘΙ", "add_to_cart"),
        ("el", "Κωδικός προϊόντος: 123", "article_number"),
        ("bg", "Най-ниската цена за последните 30 дни", "lowest"),
        ("hr", "Cijena s PDV-om", "price gross"),
        ("sl", "Redna cena: 19,99 €", "regular"),
        ("sr", "Додај у корпу", "add_to_cart"),
        ("lt", "Kaina su kortele", "price members"),
        ("lv", "Cena bez PVN", "net"),
        ("et", "Kuumakse alates 9 €", "instalment from"),
        ("ru", "Цена без учета НДС", "price net"),
        ("uk", "Доставка кур’єром", "delivery"),
        ("tr", "İNDİRİMLİ FİYAT", "current"),
        ("tr", "SATIN AL", "buy"),
        ("ja", "販売価格：１，９８０円（税込）", "current gross"),
        ("ja", "ｶｰﾄに入れる", "add_to_cart"),
        ("zh-CN", "会员价¥89包邮", "members free_delivery"),
        ("zh-TW", "建議售價 NT$1,200", "former"),
        ("ko", "상품코드 P0001", "article_number"),
        ("ko", "무료 배송", "free_delivery"),
        ("ar", "٩٩ ر.س غير شامل الضريبة", "net"),
        ("fa", "قيمت مصرف\u200cكننده", "former"),
        ("he", "₪99 לא כולל מע״מ", "net"),
        ("hi", "सभी टैक्स सहित", "gross"),
        ("th", "ราคาปกติ 590 บาท", "regular"),
        ("vi", "GIÁ NIÊM YẾT: 590.000đ", "former"),
        ("id", "Cicilan Rp50.000/bln", "instalment"),
        ("ms", "Harga asal RM59", "former"),
        # A page's language is often wrong, so only everyday words depend on it.
        ("en", "Ancien prix : 59 €", "former"),
        ("en", "Pant for men", ""),
        ("en", "Expedition drive supplement / Men", ""),
        ("es", "Para usted", ""),
        ("de", "Was ist das", ""),
    ],
)
def test_meanings_in_a_sentence(language, text, meanings):
    assert meanings_of(text, language) == set(meanings.split())


STOCK = {
    "in_stock": """en In stock no minimum order | en 10 available | de Sofort lieferbar ab Lager | nl Nu op voorraad
    | pt Disponível no site | cs Skladem (>5 ks) | sk Skladom | el ΑΜΕΣΑ ΔΙΑΘΕΣΙΜΟ | tr Stokta var | ja 在庫あり
    | zh 现货 | ko 재고있음 | ar متوفر في المخزون | fa موجود در انبار | hi स्टॉक में है। | th มีสินค้า | vi Còn hàng""",
    "low_stock": """de Nur noch 3 auf Lager | fr Plus que 2 en stock | es ¡Últimas unidades! | it Quasi esaurito
    | nb Kun 2 igjen | ja 残り３点 | ko 품절임박 | vi Sắp hết hàng | id Stok hampir habis""",
    "out_of_stock": """en Only 0 left | en Out of stock, no backorders | en Sold out, not available on backorder
    | en In stock: no | de Derzeit nicht sofort lieferbar | de Lagerbestand: 0 | de 0 Stück verfügbar
    | fr Cet article n’est plus disponible | it Non è al momento disponibile | pt Produto indisponível
    | pl Produkt chwilowo niedostępny | cs Není skladem | sv Tillfälligt slut | da Ikke på lager | fi Ei varastossa
    | hu Nincs raktáron | el ΕΞΑΝΤΛΗΘΗΚΕ | bg Не е наличен | sr Нема на стању | lt Šiuo metu neturime
    | lv Nav noliktavā | et Laost otsas | uk Немає в наявності | tr TÜKENDİ | ja 申し訳ございません、在庫切れです
    | zh 暫時缺貨 | ko 일시품절 | ar غير متوفر حاليًا | fa ناموجود | he אזל מהמלאי | hi अभी उपलब्ध नहीं।
    | th ไม่มีสินค้า | vi Tạm hết hàng | es 0 disponibles | ms Kehabisan stok""",
    "pre_order": "de Jetzt vorbestellen | fr Disponible en précommande | pt Pré-venda | ru Доступен предзаказ",
    "backordered": """en Out of stock, available on backorder | de Nicht auf Lager, wird nachbestellt
    | fr Disponible sur commande | nl Beschikbaar via nabestelling | pl Dostępny na zamówienie | ja お取り寄せ""",
    "unknown": """de Bald wieder verfügbar | de Lieferbar ab 12. Mai | fr Disponible sous 5 jours
    | es Avísame cuando esté disponible | sv Snart i lager | zh 有货时通知我 | it Disponibilità | de Versand: 0 €
    | fr Options de livraison disponibles | cs Do vyprodání zásob | zh 售完為止 | vi Không có sản phẩm""",
}


@pytest.mark.parametrize(
    ("language", "text", "level"),
    [(*case.strip().split(" ", 1), level) for level, cases in STOCK.items() for case in cases.split("|")],
)
def test_stock_in_a_sentence(language, text, level):
    assert stock_in_words(text, language) == level
    assert read_stock(text, language) == level
