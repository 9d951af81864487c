"""The package as it is installed, away from the checkout."""

import subprocess
import sys
import zipfile

from tests.conftest import BIN, ROOT


def test_the_wheel_crawls_on_its_own(work, shop):
    source, site = work.folder / "source", work.folder / "site"
    tracked = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True)
    for name in tracked.splitlines():
        if (ROOT / name).is_file() and not name.startswith("tests/"):
            work.write(f"source/{name}", (ROOT / name).read_bytes())
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([BIN / "python", "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(work.folder.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        assert {name.split("/")[0] for name in wheel.namelist() if "dist-info" not in name} == {"offerscrape"}

    # -S leaves out the editable install's import hook, so only the wheel's files can be found.
    path = f"{site}:{next(entry for entry in sys.path if entry.endswith('site-packages'))}"
    command = [BIN / "python", "-S", "-m", "offerscrape", "crawl", shop.stock(1).url, "--db", work.db]
    log = work.run([*command, "-s", "OFFERSCRAPE_READERS=1"], 0, {"PYTHONPATH": path}, cwd=work.folder).stderr

    assert work.by_sku("price_amount") == {"S0": "10.00"}
    assert "did not start" not in log


def test_reading_pages_does_not_import_scrapy():
    code = "import sys; from offerscrape import extract_page; import offerscrape.cli; sys.exit('scrapy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
