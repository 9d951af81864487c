"""Compares what the sources on a page say, and decides each offer. docs/reference/extraction.md gives the rules."""

from .collect import AllClaims, Ruling, collect_claims
from .rules import judge

__all__ = ["AllClaims", "Ruling", "collect_claims", "judge"]
