"""Labels tell an offer from its siblings, the other offers on the same page: `size=m`, for one, or its SKU."""

from collections import Counter
from collections.abc import Iterator
from enum import StrEnum, auto
from os.path import commonprefix

from offerscrape.dataset.night.survey.candidates import Candidate
from offerscrape.model.web.related_addresses import variant_parameters


class By(StrEnum):
    VARIANT = auto()
    CODE = auto()
    NAME = auto()
    PRICE = auto()


Label = tuple[By, str, str]


def labels_of(siblings: list[Candidate]) -> list[list[Label]]:
    """Each offer's labels: the values that no sibling shares, such as `size=m` or its SKU.

    Offers are paired by these and not by position, so that size M is never taken for the size that replaces it.
    """
    found = [list(_labels(one, part)) for one, part in zip(siblings, _sku_parts(siblings), strict=True)]
    if len(found) == 1:
        return found
    counts = Counter(label for labels in found for label in labels)
    return [[label for label in labels if counts[label] == 1] for labels in found]


def _labels(one: Candidate, sku_part: str) -> Iterator[Label]:
    labels = (
        (By.VARIANT, "choices", one.choices),
        (By.VARIANT, "variant", one.variant),
        (By.VARIANT, "parameters", "&".join(map("=".join, variant_parameters(one.url).items()))),
        (By.CODE, "sku", one.sku),
        (By.CODE, "gtin", one.gtin),
        (By.CODE, "mpn", one.mpn),
        (By.NAME, "name", one.name_words),
        (By.NAME, "offer name", one.offer_name),
        (By.NAME, "address", one.url.split("/", 3)[-1]),
        (By.NAME, "part of the SKU", sku_part),
        (By.PRICE, "price", one.price),
    )
    return ((by, kind, value) for by, kind, value in labels if value)


def _sku_parts(siblings: list[Candidate]) -> list[str]:
    """Each SKU without the start and the end that all share, as `S` of `TEE-S-24`.

    A bare number may be a position that shifts when a variant goes, so it counts only beside the same other numbers.
    """
    skus = [one.sku for one in siblings]
    start = len(commonprefix(skus))  # noqa: RUF071 - by characters, as these are no paths
    end = len(commonprefix([sku[start:][::-1] for sku in skus]))  # noqa: RUF071
    parts = [sku[start : len(sku) - end] for sku in skus]
    together = " ".join(sorted(parts))
    return [f"{part} of {together}" if part.isdecimal() else part for part in parts]
