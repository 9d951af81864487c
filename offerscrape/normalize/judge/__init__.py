"""The judge: the witnesses' claims into one ruling for each offer. docs/extraction.md gives the rules in words."""

from .rules import judge
from .testimony import Ruling, Testimony, hear

__all__ = ["Ruling", "Testimony", "hear", "judge"]
