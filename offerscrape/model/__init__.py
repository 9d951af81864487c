"""The records that the rest of the package passes around. This layer imports nothing of ours."""

from .finding import Finding, Findings
from .offer import (
    Condition,
    Method,
    OfferOption,
    OfferStatus,
    OnlineOffer,
    Price,
    PriceEvidence,
    Role,
    StockLevel,
    UrlStatus,
)
from .options import ReadingOptions, Selectors
from .page import PageResult

__all__ = [
    "Condition",
    "Finding",
    "Findings",
    "Method",
    "OfferOption",
    "OfferStatus",
    "OnlineOffer",
    "PageResult",
    "Price",
    "PriceEvidence",
    "ReadingOptions",
    "Role",
    "Selectors",
    "StockLevel",
    "UrlStatus",
]
