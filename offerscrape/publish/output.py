"""Writes a file atomically, so that a reader never sees a half-written one."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from offerscrape.model.errors import OfferscrapeError


@contextmanager
def atomic_file(path: Path | None) -> Iterator[Path]:
    """Yields a temporary path to write to, which replaces `path` if the block succeeds.

    For standard output (None) or a device, the finished file is copied to it.
    """
    is_stream = path is None or (path.exists() and not path.is_file())
    target = Path(tempfile.gettempdir(), "offerscrape") if path is None or is_stream else path.resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as file:
            if not is_stream:
                os.fsync(file.fileno())
            elif path is None:
                shutil.copyfileobj(file, sys.stdout.buffer)
            else:
                with path.open("wb") as device:
                    shutil.copyfileobj(file, device)
        if not is_stream:
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OfferscrapeError(f"{path or 'standard output'}: {error.strerror or error}") from error
    finally:
        # SQLite and xlsxwriter put files of their own beside it, named after it.
        for leftover in draft.parent.glob(f".*{draft.name[-14:]}*"):
            leftover.unlink()
