"""A revisit record says that an address gave the same page as before, and leaves that page out."""

import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

from .packing import zstd
from .page import SavedPage


@dataclass(slots=True)
class Revisit:
    source: str
    input_name: str
    url: str
    observed_at: str
    original_url: str
    original_at: str | None
    names: list[str]
    """What the original may be known by, the surest first."""
    digest: str


class Originals:
    """The pages of a run's archives, kept in a temporary file for the revisits that may name them."""

    def __init__(self) -> None:
        self.unmatched: list[Revisit] = []
        self._file: IO[bytes] | None = None
        self._places: dict[str, tuple[int, int] | None] = {}
        self._digests: dict[str, str] = {}

    def keep(self, names: list[str], digest: str, page: SavedPage | None) -> None:
        """None stands for a record that is no page, so that its revisits are passed over too."""
        place = None
        if page is not None:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
            place = self._file.seek(0, 2), self._file.write(zstd.compress(pickle.dumps(page), 1))
            self._digests[page.url] = digest
        self._places.update(dict.fromkeys(filter(None, [*names, digest]), place))

    def repeat(self, revisit: Revisit) -> Iterator[SavedPage]:
        """The original at the revisit's address and date. A revisit whose original has not come yet is put by."""
        name = next((name for name in (*revisit.names, revisit.digest) if name in self._places), None)
        if name is None:
            self.unmatched.append(revisit)
        elif self._file and (place := self._places[name]):
            self._file.seek(place[0])
            page = pickle.loads(zstd.decompress(self._file.read(place[1])))  # noqa: S301 - `keep` wrote it
            yield replace(
                page,
                source=revisit.source,
                input_name=revisit.input_name,
                url=revisit.url,
                observed_at=revisit.observed_at,
            )

    def repeat_early_ones(self) -> Iterator[SavedPage]:
        """For the run's end: the revisits that came before their originals."""
        early, self.unmatched = self.unmatched, []
        for revisit in early:
            yield from self.repeat(revisit)

    def has_other_version(self, revisit: Revisit) -> bool:
        """For an unmatched revisit: whether this run read its address with another digest."""
        algorithm, colon, _ = revisit.digest.partition(":")
        return bool(colon) and self._digests.get(revisit.original_url, "").startswith(algorithm + colon)

    def close(self) -> None:
        if self._file:
            self._file.close()
