"""What an operator can tell the reader about a shop."""

from pydantic import BaseModel, ConfigDict, field_validator

from .fields import CurrencyCode


class Selectors(BaseModel):
    """CSS selectors that outrank a shop's markup."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    price: str | None = None
    sku: str | None = None
    stock: str | None = None

    @field_validator("price", "sku", "stock")
    @classmethod
    def _parses(cls, selector: str | None) -> str | None:
        from selectolax.lexbor import LexborHTMLParser, SelectolaxError

        try:
            LexborHTMLParser("").css("p" if selector is None else selector)
        except SelectolaxError:
            raise ValueError(f"{selector!r} is not a CSS selector (leave out ::text and ::attr)") from None
        return selector


class ReadingOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    currency: CurrencyCode | None = None
    """Used where the page names no currency."""
    locale: str | None = None
    """How the shop writes numbers, such as `de-DE`; it outranks the page's `lang`."""
    selectors: Selectors = Selectors()
    personal_data: bool = False
    """Whether to keep an order's customer, addresses, payment ids and links, and a promotion's customer ids."""
    page_fallback: bool = True
    """Whether scripts, meta tags and the visible page are read as well as the markup."""
