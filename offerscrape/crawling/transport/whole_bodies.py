"""Drops a response that holds only part of a page. It runs before Scrapy decompresses, which would hide the cut."""

from scrapy import Request
from scrapy.exceptions import IgnoreRequest
from scrapy.http import Response

from offerscrape.markup.html_source.endings import is_part, is_unfinished_stream

from .headers import header_text


class CutOff(IgnoreRequest):
    """The response is a 206, or its compressed body ends early."""

    def __init__(self, cause: str, http_status: int) -> None:
        super().__init__(f"the page is cut off: {cause}")
        self.http_status = http_status


class WholeBodiesMiddleware:
    def process_response(self, request: Request, response: Response) -> Response:
        if not request.meta.get("is_page") or not 200 <= response.status < 300:
            return response
        if is_part(response.status, header_text(response, "Content-Range")):
            raise CutOff("it answered 206, with a part of it", response.status)
        if is_unfinished_stream(response.body, header_text(response, "Content-Encoding")):
            raise CutOff("its compressed stream is unfinished", response.status)
        return response
