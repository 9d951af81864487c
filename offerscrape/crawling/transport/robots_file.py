"""Reads a robots.txt for one crawler. Protego matches the rules; which group is ours is decided here, by RFC 9309."""

import codecs
import re

from protego import Protego

from offerscrape.markup.decoding import to_utf8
from offerscrape.model import Findings

_MOST_CHARACTERS = 512 * 1024  # what RFC 9309 asks a crawler to read
_AGENT_LINE = re.compile(r"\s*user[- ]?agent\s*[:\s]\s*(\*(?![\w-])|\*?[\w-]*)", re.IGNORECASE)
_OURS, _ANOTHER = "ours", "another"


def product_token(user_agent: str) -> str:
    """The crawler's name in a User-Agent header, which may start as a browser's does."""
    places = (r"\b(offerscrape)(?![\w.@-])", r"compatible;\s*([\w-]+)", r"([\w-]+)")
    found = next(filter(None, (re.search(place, user_agent.lower()) for place in places)), None)
    return found[1] if found else "offerscrape"


class RobotsFile:
    def __init__(self, body: bytes, user_agent: str, content_type: str | None = None) -> None:
        if body.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # `to_utf8` knows only the encodings of HTML
            body = body.decode("utf-32", "replace").encode()
        text = to_utf8(body[: 4 * _MOST_CHARACTERS], content_type, Findings()).decode().replace("\ufeff", "")
        lines = text[:_MOST_CHARACTERS].splitlines()
        if len(text) > _MOST_CHARACTERS:
            lines.pop()  # half a rule would match more than the whole one
        token = product_token(user_agent)
        self._parser = Protego.parse("\n".join(_with_plain_agent(line, token) for line in lines))
        self.sitemaps = list(self._parser.sitemaps)
        self.crawl_delay = self._parser.crawl_delay(_OURS) or 0

    def allows(self, url: str) -> bool:
        return self._parser.can_fetch(url, _OURS)


def _with_plain_agent(line: str, token: str) -> str:
    """Rewrites a User-agent line to name `*`, `_OURS` or `_ANOTHER`.

    Protego would take a group for `Offer` as one for `offerscrape`, and miss one for `offerscrape/1.0`.
    """
    agent = _AGENT_LINE.match(line)
    if agent is None:
        return line
    return f"User-agent: {'*' if agent[1] == '*' else _OURS if agent[1].lstrip('*').lower() == token else _ANOTHER}"
