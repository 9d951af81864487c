"""Finds the addresses in a cell or line that a person wrote, among notes, punctuation and Markdown."""

import re

from offerscrape.model.web.addresses import has_http_scheme

from .tables import Cell, Row

_HOST = r"(?:(?:[\w-]{1,63}\.){1,8}(?-i:[a-z]{2,24}|xn--[a-z0-9-]+)|\d{1,3}(?:\.\d{1,3}){3})(?::\d+)?"
_APART = r"(?<![\w@./\\-])"
ADDRESS_START = re.compile(rf"https?://|{_APART}(?:{_HOST}|www\.[\w.-]{{1,200}})/", re.IGNORECASE)
ADDRESS_END = re.compile(r"\.(?:[sx]?html?|php|aspx?|jsp|cfm|bhtml)(?:[?#]|$)|\w/$|\w=[\w%]|^\d+/[a-z]", re.IGNORECASE)
"""What shows that the piece after a comma or a space still belongs to the address before it."""

_ADDRESS = re.compile(
    rf"""(?:{ADDRESS_START.pattern})
    (?:(?![,;|)\]}}]['(]?(?:https?://|{_HOST}/))[^\s<>"“”„«»—`\\\uff0c\uff1b\uff08\uff09。、「」])*""",
    re.IGNORECASE | re.VERBOSE,
)
_PAGE_NAME = r"\.(?:[sx]?html?|php|aspx?)"
_SPACED_END = re.compile(rf"(?: \w[\w%./-]*+){{0,5}}? \w[\w%./-]*{_PAGE_NAME}(?:\?\S+)?(?!\S)")
_SPACED_QUERY = re.compile(r"(?: \w[\w%+-]*+){1,6}?(?:&\w+=[\w%.+-]*)++(?!\S)")
_GLUED_NOTE = re.compile(r"[,;|][A-Z][a-z]+$|~~$")
_LIST_OF_VALUES = re.compile(r"=[A-Z][a-z]+(?:,[A-Z][a-z]+)+$")
_MARKDOWN_LABEL = re.compile(r"\[[^\[\]]*+\](?=\(<?(?:https?://|www\.))", re.IGNORECASE)
_BARE_HOST = re.compile(
    rf"^\W*+(?:\d+[.)]\s+)?({_HOST})(?=\W*$|\s+[-(#\u2013—])|{_APART}(www\.{_HOST})(?![\w@-])", re.IGNORECASE
)
_FILE_NAME = re.compile(r"\.(?:txt|csv|xlsx?|docx?|pdf|html?|php|jpe?g|png|gif|webp|js|json)$", re.IGNORECASE)
_VALUE_LIST = re.compile(r"[?&][\w\[\]-]+=(?:[a-z-]+(?:,[a-z-]+)+|[A-Z][a-z-]+(?:,[A-Z][a-z-]+)+)$")
_ENDED = re.compile(rf"(?:/|{_PAGE_NAME}|//[^/]+)$", re.IGNORECASE)
_BRACKETS = {")": "(", "]": "[", "}": "{"}


def addresses_in(cell: Cell) -> list[str]:
    """Those with a scheme or a path. A whole address in the text outranks the cell's hyperlink, which may be stale."""
    text = "" if re.match(r'=.*["(]', cell.text) else cell.text  # a formula holds only pieces of one
    is_whole = has_http_scheme(text) and not re.search(r"…|\.\.\.", text)
    if cell.link and not is_whole and ADDRESS_START.match(cell.link.strip()):
        return [_with_scheme(cell.link.strip())]
    text = _MARKDOWN_LABEL.sub(" ", text.replace("&amp;", "&").replace("\\_", "_"))
    found, at = [], 0
    while address := _ADDRESS.search(text, at):
        rest = _after_a_space(address)
        written = _unwrapped(address[0] + (rest[0] if rest else ""), text[address.start() - 1 : address.start()])
        at = address.start() + max(len(written), 1)
        if not address[0].endswith("…"):  # shortened for display
            found.append(_with_scheme(written))
    return found


def _after_a_space(address: re.Match[str]) -> re.Match[str] | None:
    """The rest of an address with an unescaped space: ` lamp.html` in `/desk lamp.html`."""
    if "?" in address[0]:
        return _SPACED_QUERY.match(address.string, address.end())
    return None if ADDRESS_END.search(address[0]) else _SPACED_END.match(address.string, address.end())


def bare_host_in(cell: Cell) -> str | None:
    """A host with no path. It counts only in a row without an address, as it may be just the shop's name."""
    found = _BARE_HOST.search(cell.text)
    host = found and (found[1] or found[2])
    return f"https://{host}/" if host and not _FILE_NAME.search(host) else None


def _with_scheme(address: str) -> str:
    return address if has_http_scheme(address) else f"https://{address.lstrip('-')}"


def _unwrapped(address: str, before: str) -> str:
    """Strips the sentence's punctuation, and a closing bracket that the address did not open."""
    opened = dict.fromkeys(_BRACKETS.values(), 0)
    for bracket in re.finditer(r"[][(){}]", address):
        opener = _BRACKETS.get(bracket[0], bracket[0])
        opened[opener] += 1 if opener == bracket[0] else -1
        if opened[opener] < 0:
            address = address[: bracket.start()]
            break
    address = address if _LIST_OF_VALUES.search(address) else _GLUED_NOTE.sub("", address)
    return address.rstrip(".,;:!?*|'‘’" + ("_" if before == "_" else ""))


def with_whole_address(row: Row, delimiter: str, width: int, *, is_headed: bool) -> Row:
    """Rejoins an unquoted address that the delimiter has split, as `/lamp,101.html`. Rows have `width` cells."""
    texts = [cell.text for cell in row.cells]
    start = end = next((at for at, text in enumerate(texts) if ADDRESS_START.search(text)), len(texts))
    for at in range(start + 1, min(len(texts), start + 20)):
        piece = (texts[at].split() or [""])[0]
        joined = delimiter.join([*texts[start:at], piece])
        is_surplus = at - start <= len(texts) - width
        if not piece or ADDRESS_START.match(piece) or joined not in row.line or (is_headed and not is_surplus):
            break
        is_note = piece.istitle() or piece != texts[at] or f"{delimiter} " in row.line
        is_amount = re.fullmatch(r"\d+,\d\d", ",".join(texts[at : at + 2]))
        is_part = not (is_note or is_amount) if is_headed else is_surplus and width and _VALUE_LIST.search(joined)
        if is_part or ADDRESS_END.search(piece.rstrip(".,;:!?*)]>\"'”’")):
            end = at
    cells = [*row.cells[:start], Cell(delimiter.join(texts[start : end + 1])), *row.cells[end + 1 :]]
    return row._replace(cells=cells) if end > start else row


def doubtful_rest(address: str, row: Row, *, has_known_width: bool) -> str | None:
    """What follows an address and was taken for a note, though it could be a part of it."""
    written = address.partition("://")[2]
    in_cell = next(filter(None, (cell.text.partition(written)[2] for cell in row.cells)), "")
    word = re.match(r" [^\W_][^\s,;]*|,[^\W_][\w-]*(?=,|\s*$)", in_cell)
    if not word and (word := re.match(r",[^\W_][\w-]*(?=,|\s*$)", row.line.partition(written)[2])):
        is_value = _VALUE_LIST.search(address + word[0])
        word = word if is_value or not (has_known_width or word[0][1].isupper()) else None
    return word[0] if word and not _ENDED.search(address) and not addresses_in(Cell(word[0])) else None
