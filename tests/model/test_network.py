import pytest

from offerscrape.model.web.network import is_internal_name, is_public


@pytest.mark.parametrize(
    "address",
    "127.0.0.1 127.8.8.8 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 198.18.0.1 224.0.0.1 255.255.255.255"
    " :: ::1 fe80::1%eth0 fd00::1 fec0::1 ff02::1 ::ffff:127.0.0.1 ::127.0.0.1 64:ff9b::a00:1 2002:a00:1::".split(),
)
def test_addresses_that_are_not_public(address):
    assert not is_public(address)


@pytest.mark.parametrize("address", ["93.184.215.14", "172.32.0.1", "2606:2800:21f::1", "::ffff:93.184.215.14"])
def test_public_addresses(address):
    assert is_public(address)


def test_names_that_no_public_host_has():
    assert all(map(is_internal_name, ["wiki", "db.internal", "printer.local.", "a.localhost", "0x7f.1"]))
    assert not any(map(is_internal_name, ["shop.example", "internal.shop.example"]))
