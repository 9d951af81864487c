"""Lets a response have long header lines, as a Content-Security-Policy or a list of preloads often is."""

from twisted.web._newclient import HTTPClientParser

_MOST_BYTES = 256 * 1024  # as Chromium


class LongHeaders:
    def __init__(self) -> None:
        # Twisted drops the connection at a line of 16 KB, and neither it nor Scrapy has a setting for that.
        HTTPClientParser.MAX_LENGTH = _MOST_BYTES
