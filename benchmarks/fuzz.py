"""Mutates the tests' pages for a set time, looking for input that raises or is slow in one of our parsers."""

import argparse
import random
import re
import runpy
import sys
import time
from pathlib import Path

from offerscrape.spiders.sitemaps import read_sitemap

from offerscrape import extract_page
from offerscrape.markup.json_source.literals import read_literal
from offerscrape.markup.json_source.repair import TooDeepError, repair_json
from offerscrape.model import Findings
from offerscrape.values.money import read_amount

_PIECES = [
    *(bytes([byte]) for byte in b"\"'{}[],:;\\/<>&#=. \n\x000-19"),
    *(
        b"//",
        b"/*",
        b"<!--",
        b"{{",
        b"null",
        b"&quot;",
        b"\\ud800",
        "€“²٣".encode(),
        b'"@id":"#a",',
        b"1,000",
        b"<del>",
        b"<sup>",
    ),
    *(
        b" itemscope ",
        b' itemref="buy" ',
        b' typeof="Offer" ',
        b"<h1>",
        b"<button>Add to cart</button>",
        b"<loc>",
        b"<url>",
    ),
    *(
        b"`",
        b"${",
        b"(",
        b")",
        b'\\"',
        b'"$2a"',
        b'{"__ref":"P:1"}',
        b'"variants":[{',
        b"</script><script>",
        b"view_item",
    ),
]
_VALUES = [
    b"null",
    b"true",
    b"0",
    b"-1",
    b"1e999",
    b"9" * 40,
    b'""',
    b'"\\ud800"',
    b"[]",
    b"[[1]]",
    b"[{}]",
    b'{"id":{}}',
]
_VALUE = re.compile(rb'(?<=[:,\[])\s?(?:"[^"]*"(?!:)|[\d.]+|true|false|\{[^{}]*\}|\[[^][]*\])')
_TESTS = Path(__file__).parent.parent / "tests"
# The address that the samples of scripts are tied to.
_URL = "https://shop.example/products/kettle"


def retype(body: bytes, chance: random.Random) -> bytes:
    """Leaves the JSON sound, so that odd values reach the readers behind the parser."""
    share = chance.choice([0.03, 0.1, 0.3])
    return _VALUE.sub(lambda value: chance.choice(_VALUES) if chance.random() < share else value[0], body)


def mutate(body: bytes, seeds: list[bytes], chance: random.Random) -> bytes:
    if chance.random() < 0.3:
        return retype(body, chance)
    for _ in range(chance.randint(1, 6)):
        at, other = chance.randrange(len(body) + 1), chance.choice(seeds)
        start = chance.randrange(len(other))
        piece = chance.choice([b"", chance.choice(_PIECES), other[start : start + chance.randint(1, 200)]])
        body = body[:at] + piece * chance.choice([1] * 30 + [2000]) + body[at + chance.randint(0, 8) :]
    return body


def try_parsers(body: bytes, chance: random.Random) -> None:
    result = extract_page(body, chance.choice([_URL, "https://shop.example/p/1"]))
    result.model_dump_json()
    if unreadable := [finding for finding in result.findings if finding.code == "markup_unreadable"]:
        raise RuntimeError(unreadable[0].raw)
    text, at = body.decode(errors="replace"), chance.randrange(len(body) + 1)
    read_amount(text[at : at + 20], shown=chance.random() < 0.5)
    read_literal(body, max(0, body.find(b"{", at)))
    read_sitemap(body, "https://shop.example/sitemap.xml", Findings())
    try:
        repair_json(text)
    except TooDeepError:
        return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    seeds = [path.read_bytes() for path in sorted((_TESTS / "cases").glob("*.html"))]
    samples = runpy.run_path(str(_TESTS / "witnesses/script_samples.py"))["SAMPLES"]
    seeds += [page.encode() for page in samples.values()] * 4
    chance, end, tried, faults = random.Random(arguments.seed), time.monotonic() + arguments.seconds, 0, 0
    while time.monotonic() < end and faults < 5:
        body, start, fault = mutate(chance.choice(seeds), seeds, chance), time.process_time(), None
        try:
            try_parsers(body, chance)
        except Exception as error:  # noqa: BLE001
            fault = repr(error)
        if time.process_time() - start > 1 + len(body) / 50_000:
            fault = f"slow: {time.process_time() - start:.1f} s for {len(body)} bytes"
        tried += 1
        if fault:
            faults += 1
            Path(f"fuzz-{tried}.html").write_bytes(body)
            print(f"fuzz-{tried}.html: {fault}")
    print(f"{tried} inputs, {faults} faults")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
