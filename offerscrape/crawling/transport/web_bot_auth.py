"""Web Bot Auth: the RFC 9421 signatures of a request, and of the key directory by which a shop checks them.

https://datatracker.ietf.org/doc/draft-ietf-webbotauth-httpsig-protocol/
"""

import base64
import hashlib
import json
import secrets
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from http_message_signatures import HTTPMessageSigner, MappingKeyResolver, algorithms

from .signing_key import base64url

DIRECTORY_PATH = "/.well-known/http-message-signatures-directory"
_LIFETIME = timedelta(minutes=5)  # room for a slow connection, and for a clock that is a little wrong


class Signer:
    def __init__(self, key: Ed25519PrivateKey, agent: str) -> None:
        """`agent` is the origin that publishes the key directory, such as https://bot.example."""
        self._agent = agent
        self._x = base64url(key.public_key().public_bytes_raw())
        thumbprinted = _compact({"crv": "Ed25519", "kty": "OKP", "x": self._x})  # RFC 7638 fixes this order
        self.key_id = base64url(hashlib.sha256(thumbprinted).digest())
        self.directory_url = agent + DIRECTORY_PATH
        keys = MappingKeyResolver(public_keys={}, private_keys={self.key_id: key})
        self._signer = HTTPMessageSigner(signature_algorithm=algorithms.ED25519, key_resolver=keys)

    def request_headers(
        self, url: str, created: datetime | None = None, lifetime: timedelta = _LIFETIME, nonce: str | None = None
    ) -> dict[str, str]:
        """Signs for the address's host and port."""
        parts, created = urlsplit(url), created or datetime.now(UTC)
        # The library refuses a path with a stray %, as shops write them. The path is not signed anyway.
        origin = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/"
        # Later drafts make this header a dictionary, but Cloudflare documents only the string, and Shopify sends it.
        headers = {"Signature-Agent": f'"{self._agent}"'}
        self._signer.sign(
            SimpleNamespace(method="GET", url=origin, headers=headers),
            key_id=self.key_id,
            created=created,
            expires=created + lifetime,
            nonce=nonce or base64.b64encode(secrets.token_bytes(64)).decode(),
            label="sig1",
            tag="web-bot-auth",
            covered_component_ids=("@authority", "signature-agent"),
        )
        return headers

    def directory(self) -> bytes:
        """The JWK Set to publish at `directory_url`."""
        return _compact({"keys": [{"kty": "OKP", "crv": "Ed25519", "kid": self.key_id, "x": self._x, "use": "sig"}]})

    def directory_headers(self, created: datetime, expires: datetime) -> dict[str, str]:
        """The headers to serve it with. Their signature proves that the host has the private key."""
        headers = {"Content-Type": "application/http-message-signatures-directory+json"}
        request = SimpleNamespace(method="GET", url=self.directory_url, headers={})
        self._signer.sign(
            SimpleNamespace(status_code=200, request=request, headers=headers),
            key_id=self.key_id,
            created=created,
            expires=expires,
            label="sig1",
            tag="http-message-signatures-directory",
            covered_component_ids=('"@authority";req', "content-digest"),
            body=self.directory(),
        )
        return headers


def _compact(data: object) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode()
