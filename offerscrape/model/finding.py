"""A note on something that was repaired, doubted or dropped."""

from pydantic import BaseModel, ConfigDict, field_validator

from .limits import FINDINGS_PER_PAGE

RAW_LIMIT = 2000


class Finding(BaseModel):
    model_config = ConfigDict(frozen=True)

    code: str
    """Stable and in snake case; docs/reference/findings.md lists them all."""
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


def internal_error(cause: str) -> Finding:
    """For an exception in our own code."""
    return Finding(code="internal_error", message="offerscrape failed on this page", raw=cause)


class Findings:
    """Collects one page's findings, each once. Past `FINDINGS_PER_PAGE`, repeats of a code are only counted."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, str, str], None] = {}
        self._codes: set[str] = set()
        self._left_out = 0

    def add(self, code: str, message: str, raw: object = "") -> None:
        key = (code, message, str(raw))
        if len(self._kept) < FINDINGS_PER_PAGE or code not in self._codes:
            self._kept[key] = None
            self._codes.add(code)
        elif key not in self._kept:
            self._left_out += 1

    def __len__(self) -> int:
        return len(self._kept) + self._left_out

    def has(self, *codes: str) -> bool:
        return not self._codes.isdisjoint(codes)

    def drop_raw_values(self) -> None:
        """Empties each finding's `raw`, for a page whose values may be personal data."""
        self._kept = {(code, message, ""): None for code, message, _ in self._kept}

    def to_list(self) -> list[Finding]:
        found = [Finding(code=code, message=message, raw=raw) for code, message, raw in self._kept]
        if self._left_out:
            found.append(Finding(code="too_many_findings", message=f"{self._left_out} more of the kinds above"))
        return found
