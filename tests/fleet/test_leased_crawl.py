import signal
import subprocess
import sys
import time

import pytest

from tests.fleet.conftest import Gate, until


@pytest.mark.parametrize("worker", ["killed", "frozen"])
def test_the_crawl_ends_itself_when_its_worker_falls_silent(work, shop, worker):
    gate = Gate(shop.stock(1), "/p/0")
    command = [
        sys.executable,
        "-m",
        "offerscrape.fleet.leased_crawl",
        work.folder / "scratch",
        *work.crawl_command(url=shop.url)[1:],
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True, cwd=work.folder) as crawl:
        crawl.stdin.write(f"{time.monotonic() + 900}\n".encode())
        until(gate.reached.is_set)
        if worker == "killed":
            crawl.stdin.close()
        else:
            crawl.stdin.write(f"{time.monotonic() + 0.1}\n".encode())
        assert crawl.wait(400) == -signal.SIGKILL
    gate.opened.set()
