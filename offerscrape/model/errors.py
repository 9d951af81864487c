"""Errors that the user can fix. Commands print them without a traceback."""

import importlib
import shlex
from types import ModuleType


class OfferscrapeError(Exception):
    """The job cannot be done; the message says why."""

    exit_status = 1


class InputError(OfferscrapeError):
    """An argument, or a file that it names, is wrong."""

    exit_status = 2


class DatasetError(OfferscrapeError):
    """The dataset cannot be opened or written."""


def require(module: str, extra: str) -> ModuleType:
    """Imports a module that one of our extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise OfferscrapeError(f"this needs the extra offerscrape[{extra}] ({error}). {_how_to_add(extra)}") from error


def _how_to_add(extra: str) -> str:
    """Names the extra's libraries, which works whether offerscrape came from a clone or from a wheel."""
    from importlib import metadata

    try:
        requirements = metadata.requires("offerscrape") or []
    except metadata.PackageNotFoundError:  # a clone that is run without being installed
        return f"Install it, in the clone, with: pip install '.[{extra}]'"
    libraries = [line.partition(";")[0] for line in requirements if line.endswith(f'extra == "{extra}"')]
    return f"Install its libraries with: pip install {shlex.join(libraries)}"
