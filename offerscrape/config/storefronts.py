"""The storefront list: which shops to crawl, and how."""

import difflib
import hashlib
import json
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr, ValidationError

from offerscrape.model import ReadingOptions, Selectors
from offerscrape.model.errors import InputError
from offerscrape.model.web.addresses import site_of, web_url, written_url
from offerscrape.values.currency import iso_codes
from offerscrape.values.money import decimal_mark

from .text_files import decode, read_bytes

DEFAULT_LIST = Path("data/storefronts.toml")
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_LOOKALIKE = re.compile("[\xa0\u2009\u200b\u202f\u3000“”„‘’＝]")


def start_address(text: str) -> str:
    """A shop's address as typed; `shop.example` means https."""
    text = text.strip()
    url = written_url("", text if re.match(r"[a-zA-Z][\w+.-]*:(?!\d)", text) else f"https://{text}")
    if "@" in text.partition("://")[2].partition("/")[0]:
        raise ValueError("an address must not hold a password; send it in 'headers', from the environment")
    if url is None or not re.fullmatch(r"(?:[\w.-]+|\[[0-9a-f:.]+\])(?::\d+)?", site_of(url)):
        raise ValueError(f"{text!r} is not an http or https address")
    return url


def _currency(code: str) -> str:
    if code.strip().upper() not in iso_codes():
        raise ValueError(f"{code!r} is no ISO 4217 code, such as EUR")
    return code.strip().upper()


def _locale(tag: str) -> str:
    if decimal_mark(tag) is None:
        raise ValueError(f"{tag!r} is no known locale, such as de-DE")
    return tag


def _pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"{pattern!r} is no regular expression: {error}") from error
    return pattern


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


_Address = Annotated[str, AfterValidator(start_address)]
_Discovery = Annotated[Literal["auto", "sitemap", "links", "both"], BeforeValidator(lambda value: str(value).lower())]
_Patterns = Annotated[tuple[Annotated[str, AfterValidator(_pattern)], ...], BeforeValidator(_as_list)]


class Storefront(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    url: _Address
    name: Annotated[str, AfterValidator(lambda name: " ".join(name.split()))] = ""
    """With plain spaces, so that a name pasted from a web page can be typed as a command's SHOP."""
    currency: Annotated[str, AfterValidator(_currency)] | None = None
    locale: Annotated[str, AfterValidator(_locale)] | None = None
    selectors: Selectors = Selectors()
    page_fallback: bool | None = None
    include: _Patterns = ()
    exclude: _Patterns = ()
    discovery: _Discovery = "auto"
    delay: float = Field(default=0, ge=0, le=3600, allow_inf_nan=False)
    max_pages: int | None = Field(default=None, ge=1)
    budget: int | None = Field(default=None, ge=3)
    """The most requests of one crawl. Three are the least: robots.txt, the start page and a product."""
    catalogue: bool = True
    headers: dict[Annotated[str, Field(pattern=r"^[\w-]+$")], SecretStr] = Field(default_factory=dict)
    proxy: SecretStr | None = None
    render: bool = False
    promotions_url: _Address | None = None
    allow_addresses: Annotated[tuple[_Address, ...], BeforeValidator(_as_list)] = ()
    """Private or loopback addresses, besides `url`, that the shop may lead to."""
    demo: bool = False
    """Serve the bundled fictional shop at `url` during the crawl."""

    @property
    def site(self) -> str:
        return site_of(self.url)

    def reading_options(self, *, page_fallback: bool, personal_data: bool = False) -> ReadingOptions:
        fallback = page_fallback if self.page_fallback is None else self.page_fallback
        return ReadingOptions(
            currency=self.currency,
            locale=self.locale,
            selectors=self.selectors,
            page_fallback=fallback,
            personal_data=personal_data,
        )

    def secrets(self) -> tuple[dict[str, str], str | None]:
        """The headers and the proxy, with their variables filled from the environment."""
        headers = {name: _fill_variables(value, f"headers.{name}") for name, value in self.headers.items()}
        proxy = _fill_variables(self.proxy, "proxy") if self.proxy else None
        if proxy is not None and web_url("", proxy) is None:
            raise InputError("key 'proxy': expected an address such as http://user:password@host:port")
        return headers, proxy

    def fingerprint(self, *names: str) -> str:
        """Changes when one of the named keys does. Secrets count as written, with their variables unfilled."""
        values = {name: getattr(self, name) for name in names}
        text = json.dumps(
            values, sort_keys=True, default=lambda v: v.get_secret_value() if isinstance(v, SecretStr) else repr(v)
        )
        return hashlib.sha256(text.encode()).hexdigest()[:12]


def _fill_variables(secret: SecretStr, key: str) -> str:
    """Fills `${NAME}` from the environment. An error names the variable, never a value."""

    def value_of(variable: re.Match[str]) -> str:
        if not os.environ.get(variable[1]):
            raise InputError(f"key '{key}': the environment variable {variable[1]} is not set")
        return os.environ[variable[1]].strip()

    value = _VARIABLE.sub(value_of, secret.get_secret_value())
    if not value.isprintable():
        raise InputError(f"key '{key}': the value holds a line break or a control character")
    return value


def read_storefronts(path: Path) -> list[Storefront]:
    text = decode(read_bytes(path))
    for number, line in enumerate(text.split("\n"), 1):
        if "\ufffd" in line and not line.lstrip().startswith("#"):
            raise InputError(f"{path}, line {number}: not UTF-8; save the file as UTF-8")
    try:
        data = _lower_keys(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_pasted_character(text, str(error))}") from error
    entries = data.pop("storefront", None)
    entries = [entries] if isinstance(entries, dict) else entries
    if data or not isinstance(entries, list) or not entries:
        stray = f"unknown key '{next(iter(data))}'; " if data else ""
        raise InputError(f'{path}: {stray}list each shop under [[storefront]], with a line url = "https://…"')
    storefronts: dict[str, Storefront] = {}
    for number, entry in enumerate(entries, 1):
        storefront = _parse_entry(entry, f"{path}, entry {number}")
        if storefront.site in storefronts:
            raise InputError(
                f"{path}, entry {number}, key 'url': {storefront.site} is listed twice; give a site one entry"
            )
        storefronts[storefront.site] = storefront
    return list(storefronts.values())


def _pasted_character(text: str, error: str) -> str:
    """Names a character in the error's line that looks like TOML's own. The line is not quoted: it may be a secret."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    found = _LOOKALIKE.search(line)
    return f"; that line has a {unicodedata.name(found[0]).lower()}, so type it again" if found else ""


def _parse_entry(entry: Any, place: str) -> Storefront:
    if not isinstance(entry, dict):
        raise InputError(f"{place}: expected a [[storefront]] table")
    try:
        return Storefront.model_validate(_lower_keys(entry))
    except ValidationError as error:
        label = entry.get("name") or site_of(str(entry.get("url", "")))
        place += f" ({label})" if label else ""
        raise InputError("\n".join(f"{place}, {_explain(dict(fault))}" for fault in error.errors())) from None


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower().replace("-", "_"): value for key, value in table.items()}


def _explain(fault: dict[str, Any]) -> str:
    key = ".".join(part for part in fault["loc"] if isinstance(part, str))
    if fault["type"] == "extra_forbidden":
        known = list(Selectors.model_fields if len(fault["loc"]) > 1 else Storefront.model_fields)
        close = difflib.get_close_matches(str(fault["loc"][-1]), known, 1)
        return f"key '{key}': unknown; " + (
            f"did you mean '{close[0]}'?" if close else f"the keys are {', '.join(known)}"
        )
    return f"key '{key}': {fault['msg'].removeprefix('Value error, ')}"
