"""Words a failed download for the operator, as "the connection was refused"."""

import re

from scrapy import exceptions

from offerscrape.crawling.shops.shop import Refused

_CAUSES = (
    (exceptions.CannotResolveHostError, "the host name does not resolve"),
    (exceptions.DownloadConnectionRefusedError, "the connection was refused"),
    (exceptions.DownloadTimeoutError, "it timed out"),
    (exceptions.ResponseDataLossError, "the connection broke before the page was complete"),
)


def describe(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, Refused):
        return text
    if "max redirections" in text:
        return "it redirects in a loop"
    if isinstance(error, exceptions.DownloadCancelledError) or "DOWNLOAD_MAXSIZE" in text:
        return "the response is larger than the size limit"
    if re.search(r"certificate|VerificationError|OpenSSL", text):
        return "TLS failed; the certificate may not be valid"
    known = next((cause for kind, cause in _CAUSES if isinstance(error, kind)), None)
    return known or (text if isinstance(error, exceptions.IgnoreRequest) else f"{type(error).__name__}: {text}"[:300])
