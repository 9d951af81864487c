"""A disk that is full costs one line of error, and leaves no half-written file."""

import random
import resource
import subprocess

import pytest

from tests.conftest import BIN
from tests.pages import offer


def small_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (36_000, 36_000))


def failure_of(work, *words, **options):
    command = [BIN / "offerscrape", *words, "--db", work.db]
    done = subprocess.run(command, cwd=work.folder, stderr=subprocess.PIPE, text=True, check=False, **options)
    return done.returncode, [line.partition(":")[0] for line in done.stderr.splitlines()]


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "csv", "jsonl", "db"])
def test_an_export(work, see, ending):
    names = (random.Random(n).randbytes(240).hex() for n in range(200))  # which no compression helps with
    see(0, *(("a.example", f"S{n}", offer(), {"name": name}) for n, name in enumerate(names)))
    assert failure_of(work, "export", "-o", f"out/offers.{ending}", preexec_fn=small_disk) == (1, ["Error"])
    assert list((work.folder / "out").iterdir()) == []


@pytest.mark.parametrize("words", [["changes", "--json"], ["changes"], ["report", "-o", "-"]])
def test_standard_output(market, words):
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        assert failure_of(market, *words, stdout=full, env={}) == (1, ["Error"])
