"""Refuses a page of which only a part came. It runs before Scrapy unpacks the body, which would hide the cut."""

from scrapy import Request
from scrapy.exceptions import IgnoreRequest
from scrapy.http import Response

from offerscrape.markup.html_source.endings import is_part, is_unfinished_stream


class CutOff(IgnoreRequest):
    """The answer holds only a part of the page."""

    def __init__(self, cause: str, http_status: int) -> None:
        super().__init__(f"the page is cut off: {cause}")
        self.http_status = http_status


class WholeBodiesMiddleware:
    def process_response(self, request: Request, response: Response) -> Response:
        if not request.meta.get("is_page") or not 200 <= response.status < 300:
            return response
        if is_part(response.status, (response.headers.get("Content-Range") or b"").decode("latin-1")):
            raise CutOff("it answered 206, with a part of it", response.status)
        encoding = (response.headers.get("Content-Encoding") or b"").decode("latin-1")
        if is_unfinished_stream(response.body, encoding):
            raise CutOff("its compressed stream is unfinished", response.status)
        return response
