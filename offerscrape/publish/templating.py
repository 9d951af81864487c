"""Jinja, set up so that text from a page stays text."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from offerscrape.model.plurals import counted
from offerscrape.model.web.addresses import has_http_scheme

from .cells import printable, to_minute


def html_environment(*folders: Path) -> Environment:
    """Finds templates in `folders`, and then those of this package."""
    environment = Environment(
        loader=FileSystemLoader([*folders, Path(__file__).parent]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
    )
    environment.filters |= {"minute": to_minute, "counted": counted}
    environment.tests["web_address"] = lambda url: has_http_scheme(str(url))
    return environment
