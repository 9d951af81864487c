"""What shops say, as one data file for each language. `en.toml` explains the format and every key."""

from .notices import NoticeWord, notices_in
from .paths import PathWord, joined, path_words
from .phrases import Meaning, Phrase, find_phrases, meanings_of

__all__ = [
    "Meaning",
    "NoticeWord",
    "PathWord",
    "Phrase",
    "find_phrases",
    "joined",
    "meanings_of",
    "notices_in",
    "path_words",
]
