"""What two shops that do not exist have sold for a month. A day is a number of days ago, so today is 0."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

DAYS = 30
FIRST_DAY = DAYS - 1


@dataclass(frozen=True)
class Article:
    slug: str
    name: str
    sku: str
    gtin: str | None
    prices: Mapping[int, str]
    """Each holds from its day until the next. The article is listed from the first."""
    sold_out: range = range(0)
    struck_price: str | None = None
    """One of its prices, which is struck out beside the later ones."""

    def price_on(self, day: int) -> Decimal | None:
        begun = [start for start in self.prices if start >= day]
        return Decimal(self.prices[min(begun)]) if begun else None


@dataclass(frozen=True)
class DemoShop:
    name: str
    host: str
    """Both shops share one port, so their hosts tell them apart."""
    articles: tuple[Article, ...]
    sale: range
    """The days with a fifth off everything that is not reduced already."""
    broken_day: int | None = None
    """When its pages gave cents for euros."""
    markup_samples: tuple[tuple[str, str], ...] = ()
    """The SKUs and names whose pages are written out in `pages.py`, each in another kind of markup."""

    @property
    def goods(self) -> frozenset[tuple[str, str]]:
        """Each SKU with its name, since someone's own shop on loopback may use the same short SKUs."""
        return frozenset(self.markup_samples) | {(article.sku, article.name) for article in self.articles}


_KETTLE = ("kettle", "Enamel kettle")
_SKILLET = ("skillet", "Cast-iron skillet")
_MILL = ("pepper-mill", "Walnut pepper mill")
_KNIFE = ("bread-knife", "Bread knife")
_GTINS = {_KETTLE: "2000000000015", _SKILLET: "2000000000022", _MILL: "2000000000039", _KNIFE: "2000000000046"}


def _shared(product: tuple[str, str], sku: str, prices: Mapping[int, str], struck_price: str | None = None) -> Article:
    return Article(*product, sku, _GTINS[product], prices, struck_price=struck_price)


# Its SKUs and GTINs make its offers' ids, and its names tell its datasets from real ones: none of them changes.
LARKSPUR = DemoShop(
    "Larkspur & Tin",
    "127.0.0.1",
    (
        _shared(_KETTLE, "KET-1", {29: "49.00", 21: "44.00", 10: "39.00", 0: "34.50"}, "49.00"),
        _shared(_SKILLET, "SKI-4", {29: "55.00", 24: "57.50", 6: "52.00"}),
        _shared(_MILL, "MIL-5", {29: "32.00", 3: "35.00", 0: "33.00"}),  # cheaper today, but it has been lower
        _shared(_KNIFE, "KNI-6", {29: "27.50"}),
        # The other shop has these four under other names and without a GTIN, so only `match` can link them.
        Article("jam-pan", "Jam pan, copper", "JAM-8", None, {29: "96.00"}),
        Article("mortar", "Mortar (granite)", "MOR-9", None, {29: "34.00", 8: "31.00"}),
        Article("timer", "Timer, clockwork", "TIM-10", None, {29: "12.50"}),
        Article("board-oil", "Linseed board oil, 250 ml", "OIL-11", None, {29: "8.90"}),
    ),
    sale=range(14, 18),
    markup_samples=(
        *((f"APR-{size}", f"Linen apron, {size}") for size in "SML"),
        ("TEA-2", "Stoneware teapot"),
        ("SCA-7", "Brass scales"),
        ("WHI-3", "Birch whisk"),
        ("BUT-1", "Butter dish"),
    ),
)
QUINCE = DemoShop(
    "Quince Hardware",
    "localhost",
    (
        _shared(_KETTLE, "Q-101", {29: "45.00", 19: "42.00", 8: "41.00"}),
        _shared(_SKILLET, "Q-102", {29: "59.00", 22: "54.00", 9: "51.00", 0: "46.00"}),
        # Raised in order to be struck out, as `discounts.lowest_30_days` shows.
        _shared(_MILL, "Q-103", {29: "29.00", 11: "45.00", 4: "36.00"}, "45.00"),
        _shared(_KNIFE, "Q-104", {29: "26.00", 15: "24.00", 2: "25.50"}),
        Article("jam-pan", "Copper jam pan", "Q-105", None, {29: "89.00", 18: "94.00", 5: "99.00"}),
        Article("colander", "Steel colander", "Q-106", None, {29: "18.00"}, sold_out=range(4)),
        Article("mortar", "Granite mortar", "Q-107", None, {29: "31.00"}, sold_out=range(6, 20)),
        Article("rolling-pin", "Beech rolling pin", "Q-108", None, {29: "15.50"}),
        Article("grater", "Box grater", "Q-109", None, {29: "12.90", 23: "13.90"}),
        Article("ladle", "Soup ladle", "Q-110", None, {29: "9.50"}),
        Article("timer", "Clockwork timer", "Q-111", None, {29: "11.00"}),
        Article("pie-dish", "Fluted pie dish", "Q-112", None, {5: "22.00"}),
        Article("board-oil", "Board oil (linseed) 0.25 l", "Q-113", None, {9: "9.50"}),
    ),
    sale=range(0),
    broken_day=12,
)
SHOPS = (LARKSPUR, QUINCE)


def shop_named(name: str) -> DemoShop:
    """The shop that a storefront with the key `demo` stands for."""
    return QUINCE if name == QUINCE.name else LARKSPUR


def prices_shown(shop: DemoShop, article: Article, day: int) -> tuple[Decimal, Decimal | None] | None:
    """The price and the struck-out one. None before the article came."""
    price = article.price_on(day)
    if price is None:
        return None
    if day == shop.broken_day:
        return price * 100, None
    struck = [
        Decimal(asked) for start, asked in article.prices.items() if start > day and asked == article.struck_price
    ]
    if struck and price < struck[0]:
        return price, struck[0]
    return (round(price * Decimal("0.8"), 2), price) if day in shop.sale else (price, None)
