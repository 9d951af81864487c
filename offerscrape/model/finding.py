"""A note on something that was repaired, doubted or dropped."""

from pydantic import BaseModel, ConfigDict, field_validator

RAW_LIMIT = 2000


class Finding(BaseModel):
    model_config = ConfigDict(frozen=True)

    code: str
    """Stable and in snake case; docs/findings.md lists them all."""
    message: str
    raw: str = ""
    """The value as the page gave it. A long one is shortened, and says so."""

    @field_validator("message", "raw", mode="before")
    @classmethod
    def _storable(cls, value: object) -> str:
        text = str(value)
        if len(text) > RAW_LIMIT:
            text = f"{text[:RAW_LIMIT]}… ({len(text)} characters in all)"
        return text.encode(errors="replace").decode()  # JSON escapes can spell lone surrogates
