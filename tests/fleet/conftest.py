import json
import os
import shutil
import subprocess
import threading
import time
from importlib.util import find_spec

import pytest

from tests.conftest import BIN, UNTHROTTLED, free_port

PASSWORD = "redis-secret-77"


def until(condition):
    """The limit only ends a test that would hang."""
    give_up = time.monotonic() + 400
    while not (result := condition()):
        assert time.monotonic() < give_up, "the condition never came true"
        time.sleep(0.05)
    return result


class RedisServer:
    def __init__(self, folder):
        import redis

        self.folder = folder
        self.port = free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self.start()

    def start(self):
        options = {"bind": "127.0.0.1", "port": self.port, "dir": self.folder, "requirepass": PASSWORD, "save": ""}
        words = [str(word) for name, value in options.items() for word in (f"--{name}", value)]
        self.process = subprocess.Popen(["redis-server", *words, "--appendonly", "yes"], stdout=subprocess.DEVNULL)
        until(self._answers)

    def _answers(self):
        import redis

        assert self.process.poll() is None, "redis-server did not start"
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False

    def stop(self):
        self.process.terminate()
        self.process.wait()


class Fleet:
    def __init__(self, work, redis):
        self.work = work
        self.redis = redis
        self.storage = work.folder / "shards"
        self.scratch = work.folder / "scratch"
        self.scratch.mkdir()
        self.env = {
            "OFFERSCRAPE_REDIS_URL": redis.url,
            "OFFERSCRAPE_STORAGE": str(self.storage),
            "TMPDIR": str(self.scratch),
        }
        self.workers = []

    def run(self, *words, expect=0):
        done = self.work.cli("fleet", *words, expect=expect, env=self.env)
        assert PASSWORD not in done.stdout + done.stderr
        return done

    def enqueue(self, *shops, options=()):
        listing = self.work.storefronts(*(shop if isinstance(shop, dict) else {"url": shop.url} for shop in shops))
        settings = [f"-s{name}={value}" for name, value in UNTHROTTLED.items()]
        return self.run("enqueue", "--storefronts", listing, *settings, *options).stderr

    def start_worker(self, *options):
        log = self.work.folder / f"worker{len(self.workers)}.log"
        with log.open("w") as file:
            worker = subprocess.Popen(
                [BIN / "offerscrape", "fleet", "worker", *options], env=os.environ | self.env, stderr=file
            )
        worker.log = log.read_text
        self.workers.append(worker)
        return worker

    def status(self, expect=0):
        return {
            row["shop"]: row for row in map(json.loads, self.run("status", "--json", expect=expect).stdout.splitlines())
        }

    def collect(self, expect=0):
        return self.run("collect", "--db", self.work.db, expect=expect).stderr

    def shards(self):
        return sorted(self.storage.glob("*/*"))


class Gate:
    """Holds a crawl in the middle of a shop: the page answers only once the gate is open."""

    def __init__(self, shop, path):
        self.reached = threading.Event()
        self.opened = threading.Event()
        page = shop.pages[path]

        def held(_):
            self.reached.set()
            self.opened.wait(400)
            return page

        shop.pages[path] = held


@pytest.fixture
def redis_server(tmp_path):
    if not shutil.which("redis-server") or not find_spec("rq"):
        pytest.skip("needs redis-server on PATH and the fleet extra")
    (tmp_path / "redis").mkdir()
    server = RedisServer(tmp_path / "redis")
    yield server
    server.stop()


@pytest.fixture
def fleet(work, redis_server):
    started = Fleet(work, redis_server)
    yield started
    for worker in started.workers:
        worker.kill()
        worker.wait()
        print(worker.log())  # noqa: T201 - pytest shows it for a test that failed


@pytest.fixture
def s3(tmp_path):
    """The environment that leads to a bucket named `offers` on loopback."""
    pytest.importorskip("s3fs", reason="needs the s3 extra")
    from urllib.request import ProxyHandler, Request, build_opener

    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    build_opener(ProxyHandler({})).open(Request(f"{endpoint}/offers", method="PUT")).close()
    yield {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ENDPOINT_URL_S3": endpoint,
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "no-config"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "no-credentials"),
    }
    server.stop()
