"""What shops say, as one data file for each language. `en.toml` explains the format and every key."""

from .phrases import Meaning, Phrase, find_phrases, meanings_of

__all__ = ["Meaning", "Phrase", "find_phrases", "meanings_of"]
