"""Tells whether a login or challenge page remembers the requested address, as in `/login?next=/mug`.

Such a page means to send the visitor on, so the product still exists. The redirect of a removed page does not.
"""

import re
from base64 import b64encode
from urllib.parse import unquote, urlsplit


def leads_back(text: str, url: str) -> bool:
    """Whether a query, a cookie or a form's value holds the address: plain, escaped once or twice, or in base64."""
    parts = urlsplit(url)
    text, path = unquote(unquote(text)).replace("\\/", "/"), unquote(parts.path).rstrip("/")
    if not path and not parts.query:
        return re.search(rf"https?://{re.escape(parts.netloc)}(?![\w.-])", text) is not None
    page = f"{path or '/'}?{unquote(parts.query)}" if parts.query and "." in path.rpartition("/")[2] else path
    if re.search(rf"{re.escape(page or unquote(parts.query))}(?![\w-])", text):
        return True
    plain = text.replace("-", "+").replace("_", "/")
    # The last letters of base64 depend on what follows.
    coded = (b64encode(one[: len(one) // 3 * 3]).decode() for one in (url.encode(), parts.path.encode()))
    return any(len(one) >= 4 and re.search(rf"(?<![\w+]){re.escape(one)}", plain) for one in coded)
