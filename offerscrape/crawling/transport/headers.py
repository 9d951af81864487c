"""Scrapy keeps headers as bytes."""

from scrapy import Request
from scrapy.http import Response


def header_text(message: Request | Response, name: str) -> str:
    """Empty if there is no such header."""
    return (message.headers.get(name) or b"").decode("latin-1")
