"""The judge: the witnesses' claims into one ruling for each offer. docs/reference/extraction.md has the rules."""

from .rules import judge
from .testimony import Ruling, Testimony, hear

__all__ = ["Ruling", "Testimony", "hear", "judge"]
