import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import settings

from offerscrape.model.limits import usable_cores
from tests import warm
from tests.shop import Shop

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
UNTHROTTLED = {"DOWNLOAD_DELAY": 0, "AUTOTHROTTLE_ENABLED": False}
PATIENCE = 240  # seconds
READ_AT_START = ("PYTHON", "LANG", "LC_", "TZ")  # variables that come too late for a fork

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=200, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since some tests wait out a delay or a lease."""
    return min(usable_cores() + 1, 8)


def _checked(done, expect):
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


class Workspace:
    """A folder with a dataset, and the real commands run on it as processes.

    `crawl` and `cli` fork theirs from a warm server; `run` and `start_crawl` start a fresh interpreter.
    """

    def __init__(self, folder):
        self.folder = folder
        self.db = folder / "offers.db"

    def crawl_command(self, *options, settings=None, **arguments):
        command = [BIN / "scrapy", "crawl", "storefront", *options]
        for name, value in ({"db": self.db} | arguments).items():
            command += ["-a", f"{name}={value}"]
        for name, value in (UNTHROTTLED | (settings or {})).items():
            command += ["-s", f"{name}={value}"]
        return command

    def crawl(self, *options, expect=0, env=None, **arguments):
        return self.fork(self.crawl_command(*options, **arguments), expect, env, cwd=ROOT)

    def start_crawl(self, **arguments):
        return subprocess.Popen(self.crawl_command(**arguments), cwd=ROOT, stderr=subprocess.PIPE, text=True)

    def cli(self, *words, expect=0, env=None, stdin=None):
        return self.fork([BIN / "offerscrape", *map(str, words)], expect, env, cwd=self.folder, stdin=stdin)

    def json(self, *words, **options):
        return [json.loads(line) for line in self.cli(*words, **options).stdout.splitlines()]

    def fork(self, command, expect, env, cwd, stdin=None):
        if any(name.startswith(READ_AT_START) for name in env or {}):
            return self.run(command, expect, env, cwd, stdin)
        return _checked(warm.run(command, cwd=cwd, env=os.environ | (env or {}), stdin=stdin, timeout=PATIENCE), expect)

    def run(self, command, expect, env, cwd, stdin=None):
        options = {"cwd": cwd, "env": os.environ | (env or {}), "input": stdin, "timeout": PATIENCE}
        return _checked(subprocess.run(command, capture_output=True, text=True, check=False, **options), expect)

    def rows(self, sql, *parameters):
        with closing(sqlite3.connect(self.db)) as connection, connection:
            return connection.execute(sql, parameters).fetchall()

    def column(self, sql, *parameters):
        return [row[0] for row in self.rows(sql, *parameters)]

    def by_sku(self, column):
        return dict(self.rows(f"SELECT sku, {column} FROM online_offers"))

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def storefronts(self, *entries):
        def toml(value):
            if isinstance(value, dict):
                return "{" + ", ".join(f"{key} = {toml(inner)}" for key, inner in value.items()) + "}"
            return json.dumps(value)

        tables = (
            "[[storefront]]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in entry.items())
            for entry in entries
        )
        return self.write("storefronts.toml", "\n".join(tables))


@pytest.fixture
def work(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture
def new_shop():
    shops = []

    def start():
        shops.append(Shop())
        return shops[-1]

    yield start
    for started in shops:
        started.close()


@pytest.fixture
def shop(new_shop):
    return new_shop()


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def _folder_from(variable):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to a folder with this material; it is not ours to ship")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def corpus():
    return _folder_from("OFFERSCRAPE_CORPUS")


@pytest.fixture(scope="session")
def specs():
    return _folder_from("OFFERSCRAPE_SPECS")


def _program(name):
    return shutil.which(name) or pytest.skip(f"needs {name} on PATH")


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium")
