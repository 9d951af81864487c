"""Checks the OFFERSCRAPE_ settings before a crawl begins. Scrapy would fail on a bad one midway, and ignore a typo."""

import difflib

from scrapy.settings import BaseSettings

from offerscrape import settings as defaults
from offerscrape.model.errors import InputError

_PREFIX = "OFFERSCRAPE_"
_LEAST_COUNTS = {"OFFERSCRAPE_SHOPS_AT_ONCE": 1, "OFFERSCRAPE_GIVE_UP_AFTER": 1, "OFFERSCRAPE_READERS": 0}


def check_settings(settings: BaseSettings) -> None:
    known = {name: value for name, value in vars(defaults).items() if name.startswith(_PREFIX)}
    for name in map(str, settings):
        if not name.upper().startswith(_PREFIX):
            continue
        if name not in known:
            (nearest,) = difflib.get_close_matches(name.upper(), known, n=1, cutoff=0)
            raise InputError(f"there is no setting {name}; the nearest is {nearest}")
        if settings[name] != known[name] and (wanted := _wanted(settings, name, known[name])):
            raise InputError(f"{name} must be {wanted}, not {settings[name]!r}")


def _wanted(settings: BaseSettings, name: str, default: object) -> str | None:
    """What the value should have been, where it is something else."""
    wanted = "True or False"
    try:
        if isinstance(default, bool):
            settings.getbool(name)
        elif name in _LEAST_COUNTS:
            wanted = f"a whole number from {_LEAST_COUNTS[name]}" + ", or auto" * (default == "auto")
            return None if settings.getint(name) >= _LEAST_COUNTS[name] else wanted
        elif default is not None:
            wanted = "a number from 0 to 1000000"
            return None if 0 <= settings.getfloat(name) <= 1_000_000 else wanted
    except (TypeError, ValueError):
        return wanted
    return None
