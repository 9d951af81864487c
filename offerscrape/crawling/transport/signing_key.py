"""Reads and makes the operator's Ed25519 key. No error message quotes the key, or a value that might be one."""

import base64
import json
import os
import re
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from offerscrape.config.text_files import decode
from offerscrape.model.errors import InputError

_PEM = re.compile(r"-----BEGIN ([A-Z ]*PRIVATE KEY)-----(.*?)-----END", re.DOTALL)
_FILE_NAME = re.compile(r"[^{\n]*\.\w{2,5}")  # base64 has no dot
_MOST_BYTES = 65_536
_NO_KEY = "it holds no private key as PEM or JWK"
_PUBLIC = "it holds a public key, and signing needs the private one"
_OTHER_KIND = "the key is not an Ed25519 key"
_ENCRYPTED = "the key has a passphrase, which a crawl cannot ask for; store it without one"


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def read_key(value: str, variable: str) -> Ed25519PrivateKey:
    """`value` is the key's text, or the path of a file with it."""
    value = value.strip().strip("'\"")  # Docker's --env-file keeps the quotes
    if "-----BEGIN" in value or value.startswith("{"):
        return _parse(value, variable)
    try:
        with Path(value).expanduser().open("rb") as file:
            data = file.read(_MOST_BYTES)
    except (OSError, RuntimeError) as error:
        name = value if _FILE_NAME.fullmatch(value) else "its value"
        cause = getattr(error, "strerror", None) or "no such home folder"
        raise InputError(f"{variable}: {name} is not a PEM or JWK key, nor a file that can be read ({cause})") from None
    return _parse(decode(data).strip(), f"{variable}: {value}")


def write_new_key(path: Path) -> None:
    """Only its owner can read the file. One that exists is never replaced."""
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise InputError(f"{path} exists already; name another file") from None
    with os.fdopen(descriptor, "wb") as file:
        file.write(pem)


def _parse(text: str, source: str) -> Ed25519PrivateKey:
    try:
        key = _from_jwk(text) if text.startswith("{") or '"kty"' in text else _from_pem(text)
    except json.JSONDecodeError as error:
        key = f"the key is damaged or incomplete: line {error.lineno} is not valid JSON"
    except (ValueError, TypeError, AttributeError, RecursionError, UnsupportedAlgorithm):
        key = "the key is damaged or incomplete"  # the library's own message may quote it
    if isinstance(key, str):
        raise InputError(f"{source}: {key}")
    return key


def _from_pem(text: str) -> Ed25519PrivateKey | str:
    """The key, or why there is none."""
    block = _PEM.search(text)
    if block is None:
        return _PUBLIC if "PUBLIC KEY" in text or text.startswith("ssh-") else _NO_KEY
    # In a variable, the line breaks have often become spaces or the two characters \n.
    label, body = block[1], re.sub(r"\\[rn]|\s", "", block[2])
    try:
        if label.startswith("OPENSSH"):
            pem = f"-----BEGIN {label}-----\n{body}\n-----END {label}-----\n"
            key: object = serialization.load_ssh_private_key(pem.encode(), None)
        else:
            key = serialization.load_der_private_key(base64.b64decode(body), None)
    except TypeError:
        return _ENCRYPTED
    return key if isinstance(key, Ed25519PrivateKey) else _OTHER_KIND


def _from_jwk(text: str) -> Ed25519PrivateKey | str:
    """The key of a JWK (RFC 8037) or of a JWK Set, or why there is none."""
    data = json.loads(text)
    keys = [key for key in data.get("keys", [data]) if isinstance(key, dict) and "kty" in key]
    private = [key for key in keys if "d" in key]
    if not private:
        return _PUBLIC if keys else _NO_KEY
    usable = [key for key in private if key.get("crv") == "Ed25519"]
    if len(usable) != 1:
        return "it holds several private keys; keep the one to sign with" if usable else _OTHER_KIND
    key = Ed25519PrivateKey.from_private_bytes(base64.urlsafe_b64decode(usable[0]["d"] + "=="))
    if "x" in usable[0] and base64.urlsafe_b64decode(usable[0]["x"] + "==") != key.public_key().public_bytes_raw():
        return 'the key\'s "x" does not belong to its "d"'
    return key
