"""Finds a page's inline scripts, and parses the page without the long bodies of its scripts and styles.

Following every tag and attribute here would cost more than it saves. So a cut is a guess that the parser
checks: it leaves a placeholder, which must come out as the whole text of its element. Where one does not (the
`<script>` stood in an attribute, or in SVG), the caller parses the page uncut.
"""

import re
import secrets
from typing import NamedTuple

from selectolax.lexbor import LexborNode

# Random, so that no page can pass for a cut.
CUT_MARK = f"cut{secrets.token_hex(6)}"
"""The attribute that an element carries from its cut until the check."""
LONG_BODY = 4000
"""Lexbor reads a shorter body in less time than it takes to cut and check it."""

_PIECES = {
    b"ends": rb"(?=[\t\n\f\r />])",
    b"attributes": rb"""[^>=]*+(?:=[\t\n\f\r ]*+(?:"[^"]*+"|'[^']*+'|[^\t\n\f\r >]*+)[^>=]*+)*+>?""",
}
# The tags that change how what follows is read, and comments. Empty scripts, short styles and comments that hold no tag
# are passed over here, as a match costs far more in Python than in `re`.
_OPENING = re.compile(
    rb"""<(?=[sStT!][cCtTeE-])
    (?:(?i:(script)(?![^<>]*+></script>)|(style)(?![^<]{0,500}+</style>)|(textarea)|(template))%(ends)s%(attributes)s
    |!--(?!-?>|[^<>]*+(?<=--)>)[^-]*+(?:-(?!-!?>)[^-]*+)*+)"""
    % _PIECES,
    re.VERBOSE,
)
_SCRIPT, _STYLE, _TEXTAREA, _TEMPLATE = 1, 2, 3, 4
_CLOSING = {
    _STYLE: re.compile(rb"</(?i:style)%(ends)s" % _PIECES),
    _TEXTAREA: re.compile(rb"</(?i:textarea)%(ends)s" % _PIECES),
}
_TEMPLATE_TAG = re.compile(rb"<(/)?+(?i:template)%(ends)s" % _PIECES)
# After `<!--` in a script, a `<script>` takes the next `</script>` for itself.
# https://html.spec.whatwg.org/multipage/parsing.html#script-data-escaped-state
_IN_SCRIPT = re.compile(rb"<(?:/(?i:script)%(ends)s|!(?=--))" % _PIECES)
_IN_ESCAPE = re.compile(rb"-->|</?(?i:script)%(ends)s" % _PIECES)
_READ_FROM_TREE = re.compile(rb"ld\+json|itemprop|property|&")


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


class Trimmed(NamedTuple):
    html: bytes
    scripts: list[Script]
    placeholders: list[str]
    """The text that stands for each body that was cut."""


def trim(source: bytes) -> Trimmed:
    scripts: list[Script] = []
    cuts: list[tuple[int, int, int, bool]] = []
    at = template_end = 0
    while opening := _OPENING.search(source, at):
        kind, at = opening.lastindex, opening.end()
        if kind == _TEMPLATE:  # no query reaches into one, so a cut there could not be checked
            template_end = _template_end(source, at) if at >= template_end else template_end
        elif kind:
            # A search for one byte is many times quicker than a pattern, and often finds the end at once.
            start, first = at, source.find(b"<", at)
            is_plain = kind == _SCRIPT and source.startswith(b"</script>", first)
            at = first if is_plain else _body_end(source, first, kind)
            if kind == _SCRIPT and at > start:
                scripts.append(Script(opening[0], source[start:at], start))
            if at - start >= LONG_BODY and start > template_end and _may_be_cut(opening[0], kind, first >= at):
                cuts.append((opening.end(kind), start, at, first < at))
    html, placeholders = _without(source, cuts) if cuts else (source, [])
    return Trimmed(html, scripts, placeholders)


def _may_be_cut(tag: bytes, kind: int, is_plain: bool) -> bool:  # noqa: FBT001
    """A style with a `<` in it is most often CDATA in SVG, where the cut would fail its check."""
    return (kind == _SCRIPT or (kind == _STYLE and is_plain)) and not _READ_FROM_TREE.search(tag.lower())


def _without(source: bytes, cuts: list[tuple[int, int, int, bool]]) -> tuple[bytes, list[str]]:
    view, kept_from = memoryview(source), 0
    parts: list[bytes | memoryview] = []
    placeholders = []
    for number, (name_end, start, end, has_tags) in enumerate(cuts):
        # In SVG a body is markup. One without tags reads alike either way; another must prove that it is not.
        placeholder = f"<{CUT_MARK}>" if has_tags else CUT_MARK
        mark = f' {CUT_MARK}="{number}"'
        parts += (view[kept_from:name_end], mark.encode(), view[name_end:start], placeholder.encode())
        placeholders.append(placeholder)
        kept_from = end
    return b"".join([*parts, view[kept_from:]]), placeholders


def verify_cuts(marked: list[LexborNode], placeholders: list[str]) -> bool:
    """Whether each cut was of a whole body. Takes the marks and the placeholders out of the tree."""
    if len(marked) != len(placeholders):
        return False
    for element in marked:
        text, attributes = element.first_child, element.attrs
        if text is None or text.text_content != placeholders[int(attributes[CUT_MARK] or 0)]:
            return False
        if element.tag not in {"script", "style"}:
            return False
        text.decompose()
        del attributes[CUT_MARK]
    return True


def _template_end(source: bytes, at: int) -> int:
    depth = 1
    for tag in _TEMPLATE_TAG.finditer(source, at):
        depth += -1 if tag[1] else 1
        if not depth:
            return tag.start()
    return len(source)


def _body_end(source: bytes, first_tag: int, kind: int) -> int:
    if first_tag < 0:
        return len(source)
    if kind == _SCRIPT:
        return _script_end(source, first_tag)
    closing = _CLOSING[kind].search(source, first_tag)
    return closing.start() if closing else len(source)


def _script_end(source: bytes, at: int) -> int:
    pattern, is_nested = _IN_SCRIPT, False
    while found := pattern.search(source, at):
        at, mark = found.end(), found[0][:2]
        if mark == b"</" and not is_nested:
            return found.start()
        pattern = _IN_SCRIPT if mark == b"--" else _IN_ESCAPE
        is_nested = mark in {b"<s", b"<S"}
    return len(source)
