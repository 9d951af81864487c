"""The shards in a shared folder or S3, as SITE/GENERATION-FENCE.db. A file never changes once it has that name.

The generation counts a shop's uploads, and the greatest name is the current shard. The fence (`Lease.fence`) grows with
each lease. So a worker that froze just before naming its file cannot displace the file of the worker that took over.
"""

import os
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote, unquote

import fsspec

from offerscrape.model.errors import DatasetError, InputError, OfferscrapeError, require

_SHARD = re.compile(r"\d{8}-\d{17}\.db")
_CAME_FROM = "came-from"


class StorageError(OfferscrapeError):
    """The shared storage cannot be read or written."""


class Storage:
    def __init__(self, address: str) -> None:
        self._is_folder = "://" not in address
        if self._is_folder and address:
            self._root = self.address = str(Path(address).expanduser().absolute())
            self._fs = fsspec.filesystem("file")
        elif re.fullmatch(r"s3://[\w.-]+(?:/[^?@]*)?", address):
            require("s3fs", "s3")
            self._root, self.address = address.removeprefix("s3://").rstrip("/"), address
            # No cached listings: other machines write here too.
            self._fs = fsspec.filesystem("s3", use_listings_cache=False, skip_instance_cache=True)
        else:
            raise InputError("the storage must be a folder or s3://BUCKET/PREFIX, with no credentials in the address")

    def check_writable(self) -> None:
        probe = f"{self._root}/.probe-{secrets.token_hex(4)}"
        with self._explained():
            if self._is_folder:
                Path(self._root).mkdir(exist_ok=True)  # no parents: a missing one is likely a share not mounted
            self._fs.pipe_file(probe, b"")
            self._fs.rm_file(probe)

    def sites(self) -> list[str]:
        with self._explained():
            entries = self._fs.ls(self._root, detail=True)
        return sorted(unquote(_name(entry["name"])) for entry in entries if entry["type"] == "directory")

    def shard_name(self, site: str) -> str | None:
        with self._explained():
            return self._newest(site)

    def fetch(self, site: str, target: Path) -> int:
        """Copies the shop's shard and returns its generation; 0 where there is none yet."""
        with self._explained():
            name = self._newest(site)
            while name:
                try:
                    self._fs.get_file(f"{self._folder(site)}/{name}", str(target))
                except FileNotFoundError:
                    missing, name = name, self._newest(site)  # a worker may just have replaced it
                    if name in {missing, None}:
                        raise
                else:
                    break
        if name and not target.stat().st_size:  # SQLite would take it for a new dataset, and the history would be lost
            raise DatasetError("its shard: the file is empty")
        return int(name[:8]) if name else 0

    def publish(self, site: str, source: Path, generation: int, fence: int, confirm: Callable[[], None]) -> None:
        """Uploads a shard. `confirm` runs between the upload and the final rename, and raises if the lease is lost."""
        folder, name = self._folder(site), f"{generation:08}-{fence:017}.db"
        draft = f"{folder}/{name}.part"
        try:
            with self._explained():
                if self._is_folder:
                    Path(folder).mkdir(exist_ok=True)
                self._fs.put_file(str(source), draft)
                if self._is_folder:
                    with Path(draft).open("rb+") as file:
                        os.fsync(file.fileno())
            confirm()
            with self._explained():
                move = os.rename if self._is_folder else self._fs.cp_file
                move(draft, f"{folder}/{name}")
        finally:
            with suppress(StorageError), self._explained():
                self._fs.rm_file(draft)
        with suppress(StorageError), self._explained():  # what stays is removed the next time
            for other in self._names(site):
                if other < name and _SHARD.fullmatch(other.removesuffix(".part")):
                    self._fs.rm_file(f"{folder}/{other}")

    def note_move(self, former: str, site: str) -> None:
        """Records that a shop moved to `site`, so that its old shard is found once the list names the new host."""
        with self._explained():
            if self._is_folder:
                Path(self._folder(site)).mkdir(exist_ok=True)
            self._fs.pipe_file(f"{self._folder(site)}/{_CAME_FROM}", former.encode())

    def former_site(self, site: str) -> str | None:
        with self._explained():
            if _CAME_FROM not in self._names(site):
                return None
            return str(self._fs.cat_file(f"{self._folder(site)}/{_CAME_FROM}").decode())

    def _folder(self, site: str) -> str:
        return f"{self._root}/{quote(site, safe='')}"

    def _names(self, site: str) -> list[str]:
        try:
            return [_name(path) for path in self._fs.ls(self._folder(site), detail=False)]
        except FileNotFoundError:
            if self._is_folder:
                self._fs.info(self._root)  # a share that went away must not pass for a shop without history
            return []

    def _newest(self, site: str) -> str | None:
        return max(filter(_SHARD.fullmatch, self._names(site)), default=None)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            raise StorageError(f"storage {self.address} cannot be used: not found ({error})") from error
        except Exception as error:  # botocore, aiohttp and the system share no narrower base
            raise StorageError(f"storage {self.address} cannot be used: {error}") from error


def _name(path: str) -> str:
    return path.rstrip("/").rpartition("/")[2]
