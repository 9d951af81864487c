"""What our own routes need of ASGI."""

from collections.abc import Awaitable, Callable
from typing import Any

from offerscrape.publish.json_text import json_line

from .api import Answer

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]


async def reply(send: Send, answer: Answer) -> None:
    status, data = answer
    headers = [(b"content-type", b"application/json"), (b"x-content-type-options", b"nosniff")]
    if status == 401:
        headers.append((b"www-authenticate", b'Basic realm="offerscrape", charset="UTF-8"'))
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": json_line(data)})
