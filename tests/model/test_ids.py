import uuid

import shortuuid
from hypothesis import given
from hypothesis import strategies as st

from offerscrape.model import ids


@given(st.text())
def test_an_id_is_the_shortuuid_of_a_uuid5(text):
    assert ids.short_id("offer", text) == shortuuid.encode(uuid.uuid5(ids._NAMESPACE, f"offer\x1f{text}"))  # noqa: SLF001
