"""Web Bot Auth. The shops here verify signatures without the library that makes them."""

import base64
import hashlib
import json
import re
import sys
import time
from datetime import UTC, datetime, timedelta

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, PublicFormat
from hypothesis import given
from hypothesis import strategies as st

from offerscrape.crawling.transport.signing_key import read_key
from offerscrape.crawling.transport.signing_setup import AGENT_VARIABLE, KEY_VARIABLE, signer_from_environment
from offerscrape.crawling.transport.web_bot_auth import Signer
from offerscrape.model.errors import InputError, OfferscrapeError
from tests.shop import Reply, redirect

# The test key of RFC 9421, B.1.4, which the Web Bot Auth drafts use too.
JWK = {
    "kty": "OKP",
    "crv": "Ed25519",
    "d": "n4Ni-HpISpVObnQMW0wOhCKROaIKqKtW_2ZYb2p9KcU",
    "x": "JrQLj5P_89iXES9-vFgrIy29clF9CC_oPPsw3c5D0bs",
}
KEY_ID = "poqkLGiymh_W0uP6PZFw-dvez3QJT5SolqXBCW38r0U"
KEY = ed25519.Ed25519PrivateKey.from_private_bytes(base64.urlsafe_b64decode(JWK["d"] + "="))
AGENT = "https://signature-agent.test"
CREATED = datetime.fromtimestamp(1735689600, UTC)


def pem(key=KEY, form=PrivateFormat.PKCS8, encryption=None):
    return key.private_bytes(Encoding.PEM, form, encryption or serialization.NoEncryption()).decode()


ENV = {KEY_VARIABLE: pem(), AGENT_VARIABLE: AGENT}
SECRETS = (JWK["d"][:20], pem().splitlines()[1][24:44])


def verify(headers, components, public_key):
    """The signature's parameters. Raises if it is not over these components."""
    parameters = headers["signature-input"].removeprefix("sig1=")
    lines = [f"{name}: {value}" for name, value in (components | {'"@signature-params"': parameters}).items()]
    public_key.verify(base64.b64decode(headers["signature"].split(":")[1]), "\n".join(lines).encode())
    return dict(re.findall(r';(\w+)="?([^";]+)', parameters))


def verifying(shop):
    """Makes the shop verify each request as it comes, and answer 403 to one that fails."""
    answer, shop.signatures = shop.answer, []

    def checked(hit):
        headers = {name.lower(): value for name, value in hit.headers.items()}
        try:
            signed = verify(headers, {'"@authority"': shop.site, '"signature-agent"': f'"{AGENT}"'}, KEY.public_key())
            assert (signed["keyid"], signed["tag"], headers["signature-agent"]) == (
                KEY_ID,
                "web-bot-auth",
                f'"{AGENT}"',
            )
            assert int(signed["created"]) <= time.time() < int(signed["expires"])
        except Exception:  # noqa: BLE001
            shop.hits.append(hit)
            return 403, {}, b""
        shop.signatures.append(signed | {"path": hit.path, "received": time.time()})
        return answer(hit)

    shop.answer = checked
    return shop


def assert_all_signed(*shops):
    for shop in shops:
        assert len({signed["nonce"] for signed in shop.signatures}) == len(shop.hits) > 0


def test_the_drafts_request_vector():
    """draft-meunier-web-bot-auth-architecture, Ed25519 with Signature-Agent. The label is not signed."""
    nonce = "e8N7S2MFd/qrd6T2R3tdfAuuANngKI7LFtKYI/vowzk4lAZYadIX6wW25MwG7DCT9RUKAJ0qVkU0mEeLElW1qg=="
    assert Signer(KEY, AGENT).request_headers("https://example.com/foo", CREATED, timedelta(hours=1), nonce) == {
        "Signature-Agent": '"https://signature-agent.test"',
        "Signature-Input": f'sig1=("@authority" "signature-agent");created=1735689600;keyid="{KEY_ID}";alg="ed25519";expires=1735693200;nonce="{nonce}";tag="web-bot-auth"',
        "Signature": "sig1=:jdq0SqOwHdyHr9+r5jw3iYZH6aNGKijYp/EstF4RQTQdi5N5YYKrD+mCT1HA1nZDsi6nJKuHxUi/5Syp3rLWBA==:",
    }


def test_the_directory_vector():
    """The digest is the draft's. The signature is Cloudflare's for the same response, which also signs `alg`."""
    headers = Signer(KEY, AGENT).directory_headers(CREATED, datetime.fromtimestamp(4889289600, UTC))
    assert headers["Content-Digest"] == "sha-256=:CADMT2aBdV/rqQr/NIru64ERQkCobVvllA4V0fLFDu0=:"
    assert (
        headers["Signature"]
        == "sig1=:yiHq0TXrbpzbmlttAQMpYoAufitFJUWuNsakB7QQMoN0EHbo5o51bZRVR8az/ptTWCwllix9clrKXfGKwdPzBg==:"
    )


@pytest.mark.parametrize(
    ("url", "authority"),
    [
        ("https://Shop.example:443/100%", "shop.example"),
        ("http://me:secret@my_shop.example:443/", "my_shop.example:443"),
        ("http://[::1]:8080/a b", "[::1]:8080"),
    ],
)
def test_the_authority_is_the_host_header(url, authority):
    headers = {name.lower(): value for name, value in Signer(KEY, AGENT).request_headers(url).items()}
    assert verify(headers, {'"@authority"': authority, '"signature-agent"': f'"{AGENT}"'}, KEY.public_key())


@pytest.mark.parametrize(
    "text",
    [
        pem(),
        pem().replace("\n", "\r\n"),
        pem().replace("\n", "\\n"),
        pem().replace("\n", " "),
        pem(form=PrivateFormat.OpenSSH),
        json.dumps(JWK, indent=2),
        json.dumps({"keys": [{"kty": "RSA", "n": "AQAB"}, JWK]}),
    ],
    ids=["pem", "crlf", "escaped", "one line", "openssh", "jwk", "jwk set"],
)
def test_a_key_as_people_have_it(work, text):
    files = [work.write(encoding, text.encode(encoding)) for encoding in ("utf-8", "utf-8-sig", "utf-16")]
    for value in (text, f"'{text}'", *map(str, files)):
        assert read_key(value, "KEY").private_bytes_raw() == KEY.private_bytes_raw()


BAD_KEYS = {
    "public key": KEY.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode(),
    "needs the private": json.dumps({"keys": [{name: JWK[name] for name in ("kty", "crv", "x")}]}),
    "not an Ed25519": pem(ec.generate_private_key(ec.SECP256R1())),
    "passphrase": pem(encryption=serialization.BestAvailableEncryption(b"secret")),
    "does not belong": json.dumps(JWK | {"x": KEY_ID}),
    "several": json.dumps({"keys": [JWK, JWK]}),
    "damaged": json.dumps(JWK)[:-9],
    "line 2 is not valid JSON": json.dumps(JWK)[:-1] + ",\n}",
    "its value is not a PEM": JWK["d"],
    "missing.pem is not": "missing.pem",
}


@pytest.mark.parametrize("cause", BAD_KEYS)
def test_a_bad_key_is_explained_and_not_quoted(cause):
    with pytest.raises(InputError, match=cause) as raised:
        read_key(BAD_KEYS[cause], "KEY")
    assert not any(secret in str(raised.value) for secret in SECRETS)


@given(st.sampled_from([pem(), pem(form=PrivateFormat.OpenSSH), json.dumps(JWK)]), st.data())
def test_a_damaged_key_is_read_or_explained(text, data):
    at = data.draw(st.integers(0, len(text)))
    text = text[:at] + data.draw(st.text('{}[]":,-=\\ aZ0é', max_size=3)) + text[at + data.draw(st.integers(0, 9)) :]
    try:
        outcome = str(read_key(text, "KEY"))
    except InputError as error:
        outcome = str(error)
    assert not any(secret in outcome for secret in SECRETS)


def test_a_jwk_file_with_a_comment_is_told_which_line_to_remove(work):
    with pytest.raises(InputError, match="line 1 is not valid JSON"):
        read_key(str(work.write("key.json", f"// my key\n{json.dumps(JWK)}")), "KEY")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "http_message_signatures", None)
    monkeypatch.setenv(KEY_VARIABLE, "some.pem")
    with pytest.raises(OfferscrapeError, match=r"offerscrape\[sign\]"):
        signer_from_environment()


@pytest.mark.parametrize(
    ("env", "cause"),
    [
        (ENV | {KEY_VARIABLE: BAD_KEYS["damaged"]}, "damaged"),
        (ENV | {AGENT_VARIABLE: "http://bot.example"}, "must be the https site"),
        ({KEY_VARIABLE: pem()}, "must be the https site"),
        ({AGENT_VARIABLE: AGENT}, f"{KEY_VARIABLE} is not"),
    ],
)
def test_a_bad_setup_sends_nothing(work, shop, env, cause):
    assert cause in work.crawl(url=shop.url, env=env, expect=2).stderr
    assert (shop.hits, work.db.exists()) == ([], False)


def test_a_bad_key_stops_extract(work, shop):
    assert "damaged" in work.cli("extract", shop.url, env=ENV | {KEY_VARIABLE: "{"}, expect=1).stderr
    assert shop.hits == []


def test_the_key_is_refused_as_a_setting(work, shop):
    done = work.crawl(url=shop.url, settings={KEY_VARIABLE: json.dumps(JWK), "LOG_LEVEL": "DEBUG"}, expect=2)
    assert ("environment variable" in done.stderr, JWK["d"] in done.stderr) == (True, False)


def test_the_key_is_not_queued_for_a_fleet(work):
    setting = f"{KEY_VARIABLE}={json.dumps(JWK)}"
    done = work.cli("fleet", "enqueue", "--redis", f"unix://{work.folder}/redis.sock", "-s", setting, expect=2)
    assert ("there is no setting" in done.stderr, JWK["d"] in done.stderr) == (True, False)


def test_every_request_of_a_crawl_is_signed_for_its_own_host(work, shop, new_shop):
    other = verifying(new_shop())
    pages = verifying(shop).stock(3).pages
    other.pages["/robots.txt"] = "User-agent: *\nAllow: /"
    pages["/robots.txt"] = redirect(f"{other.url}/robots.txt")
    pages["/new"], pages["/p/1"] = pages["/p/1"], redirect("/new")
    page = pages["/p/0"]
    pages["/p/0"] = lambda _: Reply(status=430) if shop.paths.count("/p/0") == 1 else page
    listing = work.storefronts({"url": shop.url, "allow_addresses": [other.site]})
    done = work.crawl(storefronts=listing, env=ENV, settings={"LOG_LEVEL": "DEBUG"})
    assert work.by_sku("url_status") == {"S0": "ok", "S1": "redirected", "S2": "ok"}
    assert shop.paths.count("/p/0") == 2
    assert_all_signed(shop, other)
    written = done.stderr.encode() + b"".join(path.read_bytes() for path in work.folder.rglob("*") if path.is_file())
    assert not any(secret.encode() in written for secret in SECRETS)


def test_a_request_is_signed_after_its_wait(work, shop):
    page = verifying(shop).stock(1).pages["/p/0"]
    pause = Reply(status=429, headers={"Retry-After": "3"})
    shop.pages["/p/0"] = lambda _: pause if shop.paths.count("/p/0") == 1 else page
    work.crawl(url=shop.url, env=ENV)
    refused, retried = (signed for signed in shop.signatures if signed["path"] == "/p/0")
    assert int(retried["created"]) >= int(refused["received"]) + 3


def test_the_other_commands_sign(work, shop):
    work.crawl(url=verifying(shop).stock(1).url, env=ENV)
    address = f"{shop.url}/p/0"
    for words in (["extract", address], ["lint", address], ["check-urls", "--db", work.db, "--older-than", "0s"]):
        before = shop.paths.count("/p/0")
        work.cli(*words, env=ENV, expect=int(words[0] == "lint"))  # the page's markup has a fault
        assert shop.paths.count("/p/0") > before
    assert_all_signed(shop)


def test_a_browsers_requests_are_signed(work, shop, new_shop, chromium):
    other = verifying(new_shop())
    verifying(shop).stock(1).pages["/p/0"] += f'<script src="/app.js"></script><script src="{other.url}/"></script>'
    listing = work.storefronts({"url": shop.url, "render": True, "allow_addresses": [other.site]})
    work.crawl(storefronts=listing, env=ENV, settings={"OFFERSCRAPE_CHROMIUM": chromium})
    assert ("/app.js" in shop.paths, work.by_sku("url_status")) == (True, {"S0": "ok"})
    assert_all_signed(shop, other)


def test_a_signature_from_the_shops_owner_stays(work, shop):
    theirs = {"Signature-Input": 'sig1=("@authority");keyid="theirs"', "Signature": "sig1=:AAAA:"}
    work.crawl(storefronts=work.storefronts({"url": shop.stock(1).url, "headers": theirs}), env=ENV)
    assert {(hit.headers["Signature"], hit.headers.get("Signature-Agent")) for hit in shop.hits} == {
        ("sig1=:AAAA:", None)
    }


def test_nothing_is_signed_without_a_key(work, shop):
    work.crawl(url=shop.stock(1).url)
    assert not any(name.lower().startswith("signature") for hit in shop.hits for name in hit.headers)


def test_from_a_new_key_to_its_directory(work):
    assert "key new" in work.cli("key", "directory", expect=2).stderr
    work.cli("key", "new", "bot.pem")
    assert (work.folder / "bot.pem").stat().st_mode & 0o777 == 0o600
    assert "exists already" in work.cli("key", "new", "bot.pem", expect=2).stderr
    done = work.cli("key", "directory", env={KEY_VARIABLE: "bot.pem", AGENT_VARIABLE: "https://Bot.example/"})
    assert "https://bot.example/.well-known/http-message-signatures-directory" in done.stderr
    (published,) = json.loads(done.stdout)["keys"]
    headers = {name.lower(): value for name, value in re.findall(r"^  ([\w-]+): (.+)", done.stderr, re.MULTILINE)}
    digest = f"sha-256=:{base64.b64encode(hashlib.sha256(done.stdout.encode()).digest()).decode()}:"
    public_key = ed25519.Ed25519PublicKey.from_public_bytes(base64.urlsafe_b64decode(published["x"] + "="))
    signed = verify(headers, {'"@authority";req': "bot.example", '"content-digest"': digest}, public_key)
    assert (signed["keyid"], "d" in published) == (published["kid"], False)
