"""Everything that one page says."""

from typing import Any

from pydantic import BaseModel, Field

from .finding import Finding
from .offer import OnlineOffer


class PageResult(BaseModel):
    url: str
    offers: list[OnlineOffer] = Field(default_factory=list)
    """The offer that the page presents comes first."""
    orders: list[Any] = Field(default_factory=list)
    promotions: list[Any] = Field(default_factory=list)
    findings: list[Finding] = Field(default_factory=list)
