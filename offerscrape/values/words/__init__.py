"""What shops say, as one data file for each language. `en.toml` explains the format and every key."""

from .notices import NoticeWord, notices_in
from .packs import PackWord, ends_with, mentions, pack_words, starts_with
from .paths import PathWord, joined, path_words
from .phrases import Meaning, Phrase, find_phrases, meanings_of

__all__ = [
    "Meaning",
    "NoticeWord",
    "PackWord",
    "PathWord",
    "Phrase",
    "ends_with",
    "find_phrases",
    "joined",
    "meanings_of",
    "mentions",
    "notices_in",
    "pack_words",
    "path_words",
    "starts_with",
]
