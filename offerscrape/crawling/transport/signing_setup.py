"""Reads the signing key and its site from the environment.

They are not Scrapy settings, because settings are shown by `ps`, logged, and sent through a fleet's Redis.
"""

import os
import re
from functools import cache
from typing import TYPE_CHECKING

from offerscrape.model.errors import InputError, require

if TYPE_CHECKING:
    from .web_bot_auth import Signer

KEY_VARIABLE = "OFFERSCRAPE_SIGNING_KEY"
AGENT_VARIABLE = "OFFERSCRAPE_SIGNATURE_AGENT"
_ORIGIN = re.compile(r"(https://[a-z\d][a-z\d.-]*)(?::443|(:\d{1,5}))?/?")


def signer_from_environment() -> "Signer | None":
    """None if neither variable is set. Only one of them is an error, or the crawl would silently go unsigned."""
    key, agent = (os.environ.get(name, "").strip() for name in (KEY_VARIABLE, AGENT_VARIABLE))
    return _signer(key, agent) if key or agent else None


@cache
def _signer(key: str, agent: str) -> "Signer":
    require("http_message_signatures", "sign")
    from .signing_key import read_key
    from .web_bot_auth import DIRECTORY_PATH, Signer

    if not key:
        raise InputError(f"{AGENT_VARIABLE} is set, but {KEY_VARIABLE} is not; `offerscrape key new` makes a key")
    origin = _ORIGIN.fullmatch(agent.strip("'\"").lower().removesuffix(DIRECTORY_PATH))
    if origin is None:
        raise InputError(
            f"{AGENT_VARIABLE} must be the https site that publishes your key directory, with no path,"
            " such as https://bot.example"
        )
    return Signer(read_key(key, KEY_VARIABLE), origin[1] + (origin[2] or ""))
