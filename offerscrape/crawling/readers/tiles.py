"""What a listing's tiles show of each product. It tells which pages have changed, and is never stored as a price."""

from selectolax.lexbor import LexborNode

from offerscrape.markup import Document
from offerscrape.model.web.addresses import address_key, web_url, without_variant
from offerscrape.model.web.related_addresses import adds_parameters
from offerscrape.values.money import amounts_in
from offerscrape.values.words import meanings_of

_MOST_LINKS = 3000
_MOST_LEVELS = 8
_MOST_TEXT = 1500


def tile_states(document: Document) -> dict[str, str]:
    """By the key of the page that a tile links to: its amounts, and words such as "sold out".

    A tile is an element around the link with an amount in it, and links to three pages at most.
    """
    links = document.tree.css("a[href]")[:_MOST_LINKS] if document.tree else []
    pages: dict[int, set[str]] = {}
    chains, here = [], address_key(document.url)
    for link in links:
        url = web_url(document.base_url, link.attributes.get("href") or "")
        if url and not adds_parameters(key := address_key(without_variant(url)), here):  # as "add to cart" may
            chains.append((key, chain := _ancestors(link)))
            for element in chain:
                pages.setdefault(element.mem_id, set()).add(key)
    states: dict[str, str] = {}
    for key, chain in chains:
        if key not in states and (state := _state([one for one in chain if len(pages[one.mem_id]) <= 3], pages)):
            states[key] = state
    return states


def _ancestors(link: LexborNode) -> list[LexborNode]:
    chain = [link]
    while len(chain) < _MOST_LEVELS and (parent := chain[-1].parent) is not None and parent.tag not in {"body", "html"}:
        chain.append(parent)
    return chain


def _state(chain: list[LexborNode], pages: dict[int, set[str]]) -> str | None:
    """Climbs to the first element with an amount, and on while no link to a further page comes in."""
    state, linked = None, 0
    for element in chain:
        text = element.text(separator=" ")
        if len(text) > _MOST_TEXT * 10 or (state and len(pages[element.mem_id]) > linked):
            break
        text = " ".join(text.split())[:_MOST_TEXT]
        parts = (text[start : start + 400] for start in range(0, len(text), 350))  # `amounts_in` reads no more
        if amounts := [amount for part in parts for amount in amounts_in(part, None, None, signed=True)]:
            state, linked = " ".join(map(str, [*amounts, *sorted(meanings_of(text))])), len(pages[element.mem_id])
    return state
