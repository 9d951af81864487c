"""One page as it was saved, with what its file says about it."""

from dataclasses import dataclass

from offerscrape.markup import Document, read_document


@dataclass(slots=True)
class SavedPage:
    source: str
    """The file, and the place in it, for messages."""
    body: bytes
    url: str
    url_is_known: bool = False
    """Otherwise `url` is only the file's address, and the page's canonical link outranks it."""
    content_type: str | None = None
    observed_at: str | None = None
    sender: str | None = None
    """The sender's domain, for a part of an e-mail."""
    cut: str | None = None
    """Why the body is known to be incomplete, such as "its last chunk is missing"."""
    damage: str | None = None
    """Why the body could not be unpacked."""
    input_name: str = ""
    """The file or address that it came from, which other pages may share."""

    def parse(self) -> Document:
        document = read_document(
            self.body, self.url, self.content_type, moves_to_canonical=not self.url_is_known, cut=self.cut
        )
        document.owner, document.is_mail = self.sender, self.sender is not None
        if self.damage:
            document.findings.add("markup_unreadable", self.damage)
            document.refused = True
        return document
