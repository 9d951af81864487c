"""Notes the text, links and forms of a page that sells nothing, to tell later whether it is an interstitial."""

import re

from offerscrape.dataset.crawl_state.visits import Notice
from offerscrape.markup import Document
from offerscrape.model.web.addresses import web_url
from offerscrape.model.web.way_back import leads_back
from offerscrape.values.words import notices_in

from .apparent_status import FEW_LINKS, headlines_of

_MOST_LINKS = 300
_MOST_TEXT = 1500
_MOST_FIELDS = 50
_EMAIL = "input[type=email i],input[name*=mail i]"
_CHROME = "script,style,noscript,template,nav,header,footer,aside,dialog,[hidden]"


def read_notice(document: Document, asked: str, *, has_tiles: bool) -> Notice | None:
    """Call it last: it takes the menus out of the tree."""
    tree = document.tree
    if tree is None or tree.body is None:
        text = (document.json_text or "")[:_MOST_TEXT]
        return Notice(text[:300], frozenset(), text) if text else None
    headings = " ".join(heading.text(separator=" ") for heading in document.headings[:3])
    heard = notices_in(headlines_of(document))
    is_bare = len(tree.css("a[href]")) < FEW_LINKS
    for element in reversed(tree.body.css(_CHROME)):
        element.decompose()
    content = tree.css_first("main") or tree.body
    fields = content.css("form[action],form input[type=hidden]")[:_MOST_FIELDS]
    values = " ".join(field.attributes.get("value") or _query(field.attributes.get("action")) for field in fields)
    refresh = document.meta.get("refresh", "")
    target = re.search(r"""url\s*=\s*["']?([^"']+)""", refresh, re.IGNORECASE)
    return Notice(
        heading=" ".join(headings.split())[:300] or document.title[:300],
        in_headlines=heard,
        text=" ".join(content.text(separator=" ").split())[:_MOST_TEXT],
        is_bare=is_bare,
        links=tuple(link.attributes.get("href") or "" for link in content.css("a[href]")[:_MOST_LINKS]),
        has_tiles=has_tiles,
        has_form=any(not form.css_first(_EMAIL) for form in content.css("form[method=post i]")[:_MOST_FIELDS]),
        asks_to_return=leads_back(values, asked) or content.css_first("input[type=password]") is not None,
        refreshes_to=(web_url(document.base_url, target[1]) if target else document.url) if refresh else None,
    )


def _query(action: str | None) -> str:
    return (action or "").partition("?")[2]
