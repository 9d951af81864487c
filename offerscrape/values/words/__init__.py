"""What shops say, as one data file for each language. `en.toml` explains the format and every key."""

from .answers import AnswerWord, yes_or_no
from .headings import Heading, headings_in, is_only
from .notices import NoticeWord, notices_in
from .packs import PackWord, ends_with, mentions, pack_words, starts_with
from .paths import PathWord, joined, path_words
from .phrases import Meaning, Phrase, find_phrases, meanings_of

__all__ = [
    "AnswerWord",
    "Heading",
    "Meaning",
    "NoticeWord",
    "PackWord",
    "PathWord",
    "Phrase",
    "ends_with",
    "find_phrases",
    "headings_in",
    "is_only",
    "joined",
    "meanings_of",
    "mentions",
    "notices_in",
    "pack_words",
    "path_words",
    "starts_with",
    "yes_or_no",
]
