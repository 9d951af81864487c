"""What a page says of itself, whatever its HTTP status: that it is not found, out of order or a bot challenge."""

import re

from offerscrape.markup import Document
from offerscrape.model import Method, OnlineOffer, Role, UrlStatus
from offerscrape.model.names import fold
from offerscrape.values.words import NoticeWord, notices_in

_CODE_404 = re.compile(r"^404\b|\b404 (?:error|page)|error 404", re.MULTILINE)
_CHALLENGE = re.compile(
    r"just a moment|attention required|access (?:to this page has been )?denied|pardon our interruption|captcha"
    r"|robot check|are you (?:a )?(?:human|robot)|robot or human|verif(?:y|ying) (?:that )?you are (?:a )?human"
    r"|checking your browser|bot (?:verification|detection|protection)|request (?:blocked|rejected)|ddos-guard"
    r"|human verification|security check(?:point)?$|you have been blocked",
    re.MULTILINE,
)
_CHALLENGE_PARTS = (
    '#challenge-form,#cf-challenge-running,#px-captcha,iframe[src*="captcha-delivery"],script[src*="captcha-delivery"],'
    'iframe[src*="_Incapsula_Resource"],form[action*="validateCaptcha"],#challenge-container'
)


def apparent_status(document: Document, offers: list[OnlineOffer]) -> UrlStatus | None:
    if is_marked_up(offers):
        return None
    headlines = headlines_of(document)
    if not offers and (_CHALLENGE.search(headlines) or _has_challenge_parts(document)):
        return UrlStatus.BLOCKED
    said = notices_in(headlines)
    if NoticeWord.NOT_FOUND in said or _CODE_404.search(headlines):
        return UrlStatus.SOFT_404
    is_empty = document.tree is not None and (document.source or b" ").isspace()
    return UrlStatus.ERROR if not offers and (is_empty or NoticeWord.OUT_OF_ORDER in said) else None


def is_marked_up(offers: list[OnlineOffer]) -> bool:
    return any(offer.role is Role.MAIN and offer.method is not Method.PAGE for offer in offers)


def headlines_of(document: Document) -> str:
    lines = [document.title, *(heading.text(separator=" ").strip() for heading in document.headings[:2])]
    if not document.headings and document.tree and document.tree.body and len(document.source) < 3000:
        lines.append(document.tree.body.text(separator=" ").strip())
    return "\n".join(fold(" ".join(line.split())[:200]) for line in lines)


def _has_challenge_parts(document: Document) -> bool:
    tree = document.tree
    return tree is not None and len(document.source) < 50_000 and tree.css_first(_CHALLENGE_PARTS) is not None
