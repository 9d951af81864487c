"""Writes a line of JSON with each Decimal as an exact number, and with control characters escaped.

`json` can only turn a Decimal into a string or a float. So it is written as a string with a random prefix, and then
the prefix and the quotes are removed.
"""

import json
import re
import secrets
from decimal import Decimal
from typing import Any

_MARK = secrets.token_hex(16)  # no page can know it
_MARKED = re.compile(f'"{_MARK}([-0-9.]+)"')
_C1_CONTROL = re.compile("[\x7f-\x9f\u2028\u2029]")


def _marked(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{_MARK}{value:f}"
    raise TypeError(f"{type(value).__name__} is not JSON")


_ENCODER = json.JSONEncoder(ensure_ascii=False, default=_marked)


def json_line(data: Any) -> bytes:
    text = _ENCODER.encode(data)
    if _MARK in text:
        text = _MARKED.sub(r"\1", text)
    if not text.isascii() or "\x7f" in text:
        text = _C1_CONTROL.sub(lambda char: f"\\u{ord(char[0]):04x}", text)
    return text.encode(errors="replace") + b"\n"
