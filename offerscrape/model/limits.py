"""Limits on one page, each well above what real pages need. docs/reference/extraction.md states them."""

import os

PAGE_BYTES = 32 * 1024 * 1024
JSON_DEPTH = 100
ITEM_DEPTH = 50
HTML_DEPTH = 2_000
HTML_ATTRIBUTES = 2_000
REOPENED_BYTES = 160 * 1024 * 1024
OFFERS_PER_PAGE = 20_000
FINDINGS_PER_PAGE = 500
LIMIT_CODES = ("page_too_large", "json_too_deep", "markup_too_deep", "html_too_deep", "too_many_offers")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
