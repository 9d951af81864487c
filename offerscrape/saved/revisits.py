"""WARC revisit records: the page was fetched again and had not changed, so the archive does not repeat its body."""

import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO

from .decompression import zstd
from .page import SavedPage


@dataclass(slots=True)
class Revisit:
    source: str
    input_name: str
    url: str
    observed_at: str
    original_url: str
    original_at: str | None
    keys: list[str]
    """Keys for the original record, surest first: its record id, then its address and date."""
    digest: str


class OriginalPages:
    """The pages of this run's WARC files, kept in a temporary file in case a revisit record refers to one."""

    def __init__(self) -> None:
        self.unmatched: list[Revisit] = []
        self._file: IO[bytes] | None = None
        self._offsets: dict[str, tuple[int, int] | None] = {}
        self._digests: dict[str, str] = {}

    def keep(self, keys: list[str], digest: str, page: SavedPage | None) -> None:
        """`page` is None for a record that is no page, such as an image, so that its revisits are skipped too."""
        place = None
        if page is not None:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
            place = self._file.seek(0, 2), self._file.write(zstd.compress(pickle.dumps(page), 1))
            self._digests[page.url] = digest
        self._offsets.update(dict.fromkeys(filter(None, [*keys, digest]), place))

    def resolve(self, revisit: Revisit) -> Iterator[SavedPage]:
        """The original page, with the revisit's address and date. If it is not yet read, adds to `unmatched`."""
        name = next((name for name in (*revisit.keys, revisit.digest) if name in self._offsets), None)
        if name is None:
            self.unmatched.append(revisit)
        elif self._file and (place := self._offsets[name]):
            self._file.seek(place[0])
            page = pickle.loads(zstd.decompress(self._file.read(place[1])))  # noqa: S301 - `keep` wrote it
            yield replace(
                page,
                source=revisit.source,
                input_name=revisit.input_name,
                url=revisit.url,
                observed_at=revisit.observed_at,
            )

    def resolve_pending(self) -> Iterator[SavedPage]:
        """Tries `unmatched` again at the end of the run, since a revisit may come before its original."""
        early, self.unmatched = self.unmatched, []
        for revisit in early:
            yield from self.resolve(revisit)

    def has_other_version(self, revisit: Revisit) -> bool:
        """For an unmatched revisit: whether this run read its address with another digest."""
        algorithm, colon, _ = revisit.digest.partition(":")
        return bool(colon) and self._digests.get(revisit.original_url, "").startswith(algorithm + colon)

    def close(self) -> None:
        if self._file:
            self._file.close()
