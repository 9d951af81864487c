"""Finds a page's inline scripts."""

import re
from typing import NamedTuple


class Script(NamedTuple):
    """An inline script, as the page wrote it."""

    tag: bytes
    """The opening tag, with its attributes."""
    body: bytes
    start: int
    """The offset of the body in the page's source."""

    @property
    def end(self) -> int:
        return self.start + len(self.body)


_OPEN = re.compile(rb"<script(?:[\s/][^<>]*+)?>", re.IGNORECASE)
_CLOSE = re.compile(rb"</script[\s/>]", re.IGNORECASE)


def inline_scripts(html: bytes) -> list[Script]:
    scripts, at = [], 0
    while tag := _OPEN.search(html, at):
        close = _CLOSE.search(html, tag.end())
        at = close.start() if close else len(html)
        if at > tag.end():
            scripts.append(Script(tag[0], html[tag.end() : at], tag.end()))
    return scripts
