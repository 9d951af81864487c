"""Field types that several records share."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field, PlainSerializer, StringConstraints

SKU_LIMIT = 100
URL_LIMIT = 1000
NAME_LIMIT = 500


def money_text(amount: Decimal) -> str:
    """An amount as plain digits: `str` would write some with an exponent."""
    return format(amount, "f")


Money = Annotated[Decimal, Field(ge=0), PlainSerializer(money_text, when_used="json")]
ShortId = Annotated[str, StringConstraints(pattern=r"^[2-9A-HJ-NP-Za-km-z]{22}$")]
CurrencyCode = Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]
CountryCode = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$")]
Gtin = Annotated[str, StringConstraints(pattern=r"^[0-9]{14}$")]
Sku = Annotated[str, StringConstraints(max_length=SKU_LIMIT)]
Url = Annotated[str, StringConstraints(max_length=URL_LIMIT)]
Metadata = Annotated[
    dict[Annotated[str, StringConstraints(max_length=40)], Annotated[str, StringConstraints(max_length=500)]],
    Field(max_length=50),
]
