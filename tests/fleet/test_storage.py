import pytest

pytest.importorskip("fsspec", reason="needs the fleet extra")

from offerscrape.fleet.storage import Storage
from offerscrape.model.errors import DatasetError

SITE = "shop.example:8080"


@pytest.fixture(params=["folder", "s3"])
def storage(request, tmp_path, monkeypatch):
    if request.param == "folder":
        return Storage(str(tmp_path))
    for name, value in request.getfixturevalue("s3").items():
        monkeypatch.setenv(name, value)
    return Storage(f"s3://offers/{tmp_path.name}")


def publish(storage, work, text, generation, fence, confirm=lambda: None):
    storage.publish(SITE, work.write("upload", text), generation, fence, confirm)


def newest(storage, work):
    return storage.fetch(SITE, work.folder / "download"), (work.folder / "download").read_text()


def test_a_shard_appears_only_once_it_is_confirmed(storage, work):
    assert storage.fetch(SITE, work.folder / "download") == 0
    publish(storage, work, "monday", 1, 10)

    def refuse():
        assert newest(storage, work) == (1, "monday")  # the upload is there by now, and is not seen
        raise TimeoutError

    with pytest.raises(TimeoutError):
        publish(storage, work, "tuesday", 2, 20, refuse)
    assert newest(storage, work) == (1, "monday")
    assert storage.sites() == [SITE]


def test_a_late_upload_does_not_displace_the_successors(storage, work):
    publish(storage, work, "successor", 1, 20)
    publish(storage, work, "frozen worker", 1, 10)
    assert newest(storage, work) == (1, "successor")


def test_an_empty_shard_does_not_pass_for_a_new_shop(storage, work):
    publish(storage, work, "", 1, 10)
    with pytest.raises(DatasetError, match="empty"):
        newest(storage, work)
