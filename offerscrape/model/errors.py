"""Errors that the user can fix. Commands print them without a traceback."""

import importlib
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
        raise OfferscrapeError(
            f"this needs the '{extra}' extra ({error}). Install it with: pip install 'offerscrape[{extra}]'"
            f" (in a clone: pip install '.[{extra}]')"
        ) from error
