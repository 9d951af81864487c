"""The online-offer API's response object."""

from offerscrape.model import OnlineOffer

from .common import Json

_FIELDS = set(
    "id product_id online_store_id metadata organization_id sku url price status is_verified source fulfillment_type"
    " stock_level delivery_countries shipping_cost lead_time_days min_order_quantity".split()
)


def online_offer(offer: OnlineOffer) -> Json:
    """The API fixes the fields, so the price's evidence and the unit price go into the free-form `metadata`."""
    record = offer.model_dump(mode="json", include=_FIELDS)
    if offer.price_evidence:
        record["metadata"]["price_evidence"] = offer.price_evidence.value
    if offer.unit_price is not None:
        record["metadata"] |= offer.model_dump(mode="json", include={"unit_price", "unit"})
    return record
