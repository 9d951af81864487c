"""Read the schema.org offers of online shops."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from offerscrape.extraction import extract_page

__all__ = ["__version__", "extract_page"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    # extruct takes a third of a second to import, which commands that only read a dataset need not pay.
    if name == "extract_page":
        from offerscrape.extraction import extract_page

        return extract_page
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
