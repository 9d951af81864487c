"""Shipping and return policies that one page states for the offers on others."""

from sqlite_utils import Database

from offerscrape.dataset.rows import Row, offer_row, select, update, upsert
from offerscrape.model import OnlineOffer
from offerscrape.model.shipping.delivery import apply_policies
from offerscrape.model.terms import Policy

from .details import delete_details, details_digest, offer_record, write_details

_DERIVED = ("shipping_cost", "free_shipping", "lead_time_days", "delivery_countries", "fulfillment_type")


class StoredPolicies:
    """A site's policies, each fetched when an offer asks for it."""

    def __init__(self, db: Database, site: str) -> None:
        self._db = db
        self._site = site
        self._known: dict[str, Policy | None] = {}

    def get(self, key: str) -> Policy | None:
        if key not in self._known:
            sql = "SELECT policy FROM shop_policies WHERE site = ? AND key = ?"
            row = self._db.conn.execute(sql, [self._site, key]).fetchone()
            self._known[key] = Policy.model_validate_json(row[0]) if row else None
        return self._known[key]


def store_policies(db: Database, site: str, page_url: str, policies: list[Policy]) -> bool:
    """Replaces what this page stated before. Returns whether anything changed.

    Where several pages state one policy differently, the same page wins in whichever order they are read.
    """
    stated = {policy.key: policy.model_dump_json(exclude_defaults=True) for policy in policies}
    before = dict(db.conn.execute("SELECT key, policy FROM shop_policies WHERE page_url = ?", [page_url]))
    for key in before.keys() - stated.keys():
        db.conn.execute("DELETE FROM shop_policies WHERE site = ? AND key = ?", [site, key])
    changed = bool(before.keys() - stated.keys())
    for key, policy in stated.items():
        old = db.conn.execute(
            "SELECT page_url, policy FROM shop_policies WHERE site = ? AND key = ?", [site, key]
        ).fetchone()
        if old is None or (page_url <= old[0] and (page_url, policy) != old):
            upsert(db, "shop_policies", {"site": site, "key": key, "page_url": page_url, "policy": policy}, "site, key")
            changed = changed or old is None or old[1] != policy
    return changed


def delivery_columns(offer: OnlineOffer) -> Row:
    """The columns of `online_offers` that a policy may change."""
    row = offer_row(offer)
    return {name: row[name] for name in _DERIVED}


def reapply_policies(db: Database, site: str) -> None:
    """Updates the site's stored offers after one of its policies has been added, changed or withdrawn."""
    policies = StoredPolicies(db, site)
    for row in select(db, "SELECT * FROM online_offers WHERE site = ?", [site]):
        offer = offer_record(db, row)
        apply_policies(offer, policies.get)
        if (digest := details_digest(offer)) != row["details_digest"]:
            update(db, "online_offers", offer.id, delivery_columns(offer) | {"details_digest": digest})
            delete_details(db, offer.id)
            write_details(db, offer.id, offer)
