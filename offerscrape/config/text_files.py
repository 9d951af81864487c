"""Reads a text file in whichever encoding an editor or a spreadsheet saved it."""

from pathlib import Path

from w3lib.encoding import read_bom

from offerscrape.model.errors import InputError

MOST_BYTES = 100 * 1024 * 1024


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: larger than the limit of {MOST_BYTES // 1024**2} MB")
    return data


def decode(data: bytes, code_page: str = "utf-8") -> str:
    """Goes by the byte-order mark, or else tries UTF-8 and then `code_page` for each line.

    A byte that fits neither becomes U+FFFD, for the caller to refuse.
    """
    encoding, mark = read_bom(data)
    if encoding is None and data[:40].count(0) >= len(data[:40]) // 3 > 0:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding:
        text = data[len(mark or b"") :].decode(encoding, "replace")
    else:
        text = "".join(_decoded(line, code_page) for line in data.splitlines(keepends=True))
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def _decoded(line: bytes, code_page: str) -> str:
    try:
        return line.decode()
    except UnicodeError:
        return line.decode(code_page, "replace")
