"""What a page says of itself, whatever its HTTP status: that it is not found, out of order or a bot challenge."""

import re

from offerscrape.markup import Document
from offerscrape.model import Method, OnlineOffer, Role, UrlStatus
from offerscrape.model.names import fold

_NOT_FOUND = re.compile(
    r"^404\b|\b404 (?:error|page|not)|error 404|not found|(?:can ?not|can.t|could ?n.t|could not) (?:be found|find)"
    r"|(?:does ?n.t|does not|no longer) exists?|no such (?:page|product)|nothing (?:was )?found"
    r"|(?:page|product|item) (?:is )?no longer available|nicht gefunden"
    r"|existiert nicht|introuvable|n.existe (?:pas|plus)"
    r"|non trouvee?|no (?:se )?(?:ha )?encontr|non trovat|nao encontrad|niet gevonden|nie znaleziono|nenalezen"
    r"|hittades inte|ikke funn?d?et|bulunamad|не найден|не знайден|見つかりません|不存在|未找到|찾을 수 없",
    re.MULTILINE,
)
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
_OUT_OF_ORDER = re.compile(
    r"\A\W*(?:site )?maintenance(?: mode)?\W*$|(?:under|down for|scheduled|in|en) maintenance"
    r"|maintenance (?:mode|in progress)"
    r"|be (?:right )?back (?:soon|shortly)|(?:service|site|shop|store) (?:is )?(?:temporarily|currently) unavailable"
    r"|service unavailable|internal server error|bad gateway|database (?:connection|error)|fatal error"
    r"|wartungs(?:arbeiten|modus)|en mantenimiento|in manutenzione|em manutencao|технические работы",
    re.MULTILINE,
)


def apparent_status(document: Document, offers: list[OnlineOffer]) -> UrlStatus | None:
    if is_marked_up(offers):
        return None
    headlines = _headlines(document)
    if not offers and (_CHALLENGE.search(headlines) or _has_challenge_parts(document)):
        return UrlStatus.BLOCKED
    if _NOT_FOUND.search(headlines):
        return UrlStatus.SOFT_404
    is_empty = document.tree is not None and (document.source or b" ").isspace()
    return UrlStatus.ERROR if not offers and (is_empty or _OUT_OF_ORDER.search(headlines)) else None


def is_marked_up(offers: list[OnlineOffer]) -> bool:
    return any(offer.role is Role.MAIN and offer.method is not Method.PAGE for offer in offers)


def _headlines(document: Document) -> str:
    lines = [document.title, *(heading.text(separator=" ").strip() for heading in document.headings[:2])]
    if not document.headings and document.tree and document.tree.body and len(document.source) < 3000:
        lines.append(document.tree.body.text(separator=" ").strip())
    return "\n".join(fold(" ".join(line.split())[:200]) for line in lines)


def _has_challenge_parts(document: Document) -> bool:
    tree = document.tree
    return tree is not None and len(document.source) < 50_000 and tree.css_first(_CHALLENGE_PARTS) is not None
