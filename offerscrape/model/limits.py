"""What one page may hold, each well above real pages. docs/limits.md states them."""

PAGE_BYTES = 32 * 1024 * 1024
JSON_DEPTH = 100
ITEM_DEPTH = 50
HTML_DEPTH = 2_000
OFFERS_PER_PAGE = 20_000
FINDINGS_PER_PAGE = 500
