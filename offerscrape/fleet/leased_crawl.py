"""`scrapy` as a process that cannot outlive its lease, even if its worker is killed or frozen.

The worker writes the lease's deadlines to standard input, one a line. Arguments: a scratch folder, then Scrapy's.
"""

import os
import select
import shutil
import signal
import sys
import threading
import time

from offerscrape.crawling.launch import run_scrapy


def _watch(scratch: str) -> None:
    timeout = None
    unread = b""
    while select.select([0], [], [], timeout)[0]:
        if not (received := os.read(0, 65536)):
            shutil.rmtree(scratch, ignore_errors=True)  # the worker has died, so it cannot clean up
            break
        *deadlines, unread = (unread + received).split(b"\n")
        if deadlines:
            timeout = max(0, float(deadlines[-1]) - time.monotonic())
    os.killpg(os.getpid(), signal.SIGKILL)  # the worker made this process the leader of a group


if __name__ == "__main__":
    threading.Thread(target=_watch, args=[sys.argv[1]], daemon=True).start()
    run_scrapy(*sys.argv[2:])
