"""`offerscrape key`: the key with which requests are signed, and the directory that publishes it."""

import shlex
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from offerscrape.model.errors import InputError, require

from .common import FILE


@click.group()
def key() -> None:
    """Make and publish a key that signs your requests.

    Shops can then tell by Web Bot Auth that a request is yours. This needs the `sign` extra, and an https site.
    """


@key.command()
@click.argument("file", type=FILE)
def new(file: Path) -> None:
    """Write a new Ed25519 private key to FILE, as PEM."""
    require("http_message_signatures", "sign")
    from offerscrape.crawling.transport.signing_key import write_new_key
    from offerscrape.crawling.transport.signing_setup import AGENT_VARIABLE, KEY_VARIABLE

    write_new_key(file)
    click.echo(
        f"Wrote {file}. Keep it secret. Next, with an https site of your own:\n\n"
        f"  export {KEY_VARIABLE}={shlex.quote(str(file.absolute()))}\n"
        f"  export {AGENT_VARIABLE}=https://bot.example\n"
        "  offerscrape key directory > http-message-signatures-directory"
    )


@key.command()
@click.option(
    "--days",
    type=click.IntRange(1, 3650),
    default=365,
    show_default=True,
    help="How long the directory's own signature lasts.",
)
def directory(days: int) -> None:
    """Print the key directory that you must publish.

    It holds the public half of OFFERSCRAPE_SIGNING_KEY, and belongs on the site OFFERSCRAPE_SIGNATURE_AGENT. Its
    address and the headers to serve it with go to standard error.
    """
    from offerscrape.crawling.transport.signing_setup import AGENT_VARIABLE, KEY_VARIABLE, signer_from_environment

    signer = signer_from_environment()
    if signer is None:
        raise InputError(f"set {KEY_VARIABLE} and {AGENT_VARIABLE} first; `offerscrape key new FILE` makes a key")
    now = datetime.now(UTC)
    expires = now + timedelta(days)
    headers = "".join(f"  {name}: {value}\n" for name, value in signer.directory_headers(now, expires).items())
    click.echo(signer.directory(), nl=False)
    click.echo(
        f"\n\nServe exactly these bytes, uncompressed and with no line break added, at\n\n  {signer.directory_url}\n\n"
        f"with these response headers:\n\n{headers}\n"
        f"Run this again for new headers before {expires:%Y-%m-%d}. Then register the address with Shopify, in your\n"
        "organisation's or store's settings, and with Cloudflare, in its Bot Submission Form.",
        err=True,
    )
