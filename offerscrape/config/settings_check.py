"""Checks the settings' names and values before a crawl. Scrapy would ignore a typo, and fail on a bad value midway."""

import difflib

from scrapy.settings import BaseSettings, default_settings

from offerscrape import settings as our_settings
from offerscrape.model.errors import InputError

_PREFIX = "OFFERSCRAPE_"
_LEAST_COUNTS = {"OFFERSCRAPE_SHOPS_AT_ONCE": 1, "OFFERSCRAPE_GIVE_UP_AFTER": 1, "OFFERSCRAPE_READERS": 0}


def check_settings(settings: BaseSettings) -> None:
    ours = {name: value for name, value in vars(our_settings).items() if name.startswith(_PREFIX)}
    for name in map(str, settings):
        if name.upper().startswith(_PREFIX) and name not in ours:
            (nearest,) = difflib.get_close_matches(name.upper(), ours, n=1, cutoff=0)
            raise InputError(f"there is no setting {name}; the nearest is {nearest}")
        default = ours.get(name, vars(default_settings).get(name))
        is_unset = settings[name] == default or (settings[name] is None and name not in ours)
        if not is_unset and (expected := _expected(settings, name, default)):
            raise InputError(f"{name} must be {expected}, not {settings[name]!r}")


def _expected(settings: BaseSettings, name: str, default: object) -> str | None:
    """What the value should be, as in "a whole number". None if it is that."""
    expected = None
    try:
        if isinstance(default, bool):
            expected = "True or False"
            settings.getbool(name)
        elif name in _LEAST_COUNTS:
            expected = f"a whole number from {_LEAST_COUNTS[name]}" + ", or auto" * (default == "auto")
            return None if settings.getint(name) >= _LEAST_COUNTS[name] else expected
        elif isinstance(default, int | float) and name.startswith(_PREFIX):
            expected = "a number from 0 to 1000000"
            return None if 0 <= settings.getfloat(name) <= 1_000_000 else expected
        elif isinstance(default, int | float):
            is_count = name.endswith(("COUNT", "TIMES", "_MB", "REQUESTS"))
            expected = "a whole number" if is_count else "a number"
            (settings.getint if is_count else settings.getfloat)(name)
    except (TypeError, ValueError):
        return expected
    return None
