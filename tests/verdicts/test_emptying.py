"""An undo that would leave a shop without offers asks first."""

import os
import pty
import subprocess

import pytest

from offerscrape.dataset.decisions import undo
from offerscrape.model.errors import DatasetError
from tests.conftest import BIN, PATIENCE
from tests.verdicts.shop_crawls import SITE, crawl_over, everything, lamps


def test_without_a_terminal_it_takes_a_flag(work):
    crawl_over(work.db, lamps())
    before = everything(work.db)
    crawl_over(work.db, lamps(count=13))
    work.cli("undo", SITE, "--db", work.db, stdin="")

    refusal = work.cli("undo", SITE, "--db", work.db, stdin="y\n", expect=1).stderr
    assert "its 12 offers" in refusal
    assert "--yes" in refusal
    assert everything(work.db) == before
    work.cli("undo", SITE, "--db", work.db, "--yes")
    assert work.column("SELECT id FROM offers") == []


@pytest.mark.parametrize(("answer", "status", "left"), [(b"\n", 1, 12), (b"y\n", 0, 0)])
def test_a_terminal_is_asked(work, answer, status, left):
    crawl_over(work.db, lamps())
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer)
    command = [BIN / "offerscrape", "undo", SITE, "--db", work.db]
    done = subprocess.run(command, stdin=terminal, capture_output=True, check=False, timeout=PATIENCE)
    os.close(keyboard)
    os.close(terminal)
    assert (done.returncode, work.column("SELECT count(*) FROM offers")) == (status, [left])


def test_the_answer_holds_only_for_the_crawl_that_was_asked_about(work):
    crawl_over(work.db, lamps())
    [asked] = work.column("SELECT id FROM crawls")
    crawl_over(work.db, lamps(count=13))
    with pytest.raises(DatasetError, match="another one by now"):
        undo(work.db, SITE, crawl_id=asked)
