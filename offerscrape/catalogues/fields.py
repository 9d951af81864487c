"""Values and addresses as the catalogues write them."""

from decimal import Decimal
from urllib.parse import parse_qsl, urlencode

from offerscrape.model.fields import NAME_LIMIT, money_text


def amount(value: object, minor_unit: int = 0) -> str | None:
    """None for no price. The platforms write zero for that too."""
    number = Decimal(str(value or 0))
    if not number.is_finite() or not 0 <= number < 10**15 or 0 < number < Decimal("1e-8") or not 0 <= minor_unit <= 4:
        raise ValueError(value)
    return money_text(number.scaleb(-minor_unit)) if number else None


def text(value: object) -> str:
    return " ".join(str(value or "").encode(errors="replace").decode().split())[:NAME_LIMIT]


def parameter(url: str, name: str) -> str:
    return dict(parse_qsl(url.partition("?")[2])).get(name, "")


def with_parameters(url: str, **changes: object) -> str:
    path, _, query = url.partition("?")
    return f"{path}?{urlencode(dict(parse_qsl(query)) | changes, safe='/')}"
