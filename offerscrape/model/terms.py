"""The terms of an offer beyond its price: when, for whom, how it is delivered and returned.

Enumeration members are kept by their short names, such as `ReturnByMail`. Times are UTC ISO 8601.
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from .fields import CountryCode, CurrencyCode, Money


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Text(Frozen):
    value: str
    language: str | None = None


class Quantity(Frozen):
    value: Money | None = None
    min: Money | None = None
    max: Money | None = None
    unit_code: str | None = None
    """UN/CEFACT, such as `DAY` or `KGM`."""
    unit_text: str | None = None


class Tag(Frozen):
    name: str
    value: str


class Entitlement(Frozen):
    id: str | None = None
    label: str | None = None
    scheme: str | None = None


class ShippingOption(Frozen):
    name: str | None = None
    description: str | None = None
    rate: Money | None = None
    currency: CurrencyCode | None = None
    """None for a rate in whatever currency the offer is."""
    countries: tuple[CountryCode, ...] = ()
    is_regional: bool = False
    """Whether it covers only some regions or postcodes of the countries."""
    does_not_ship: bool = False
    min_order_value: Money | None = None
    max_order_value: Money | None = None
    min_items: int | None = None
    max_items: int | None = None
    valid_from: str | None = None
    valid_through: str | None = None
    out_of_season: bool = False
    """Whether it was outside its dates when read. A new season thus changes the policy, and updates its offers."""
    collected_at: Literal["store", "point"] | None = None
    """None for delivery to the buyer."""
    unjudged: str | None = None
    """The name of a condition that we cannot evaluate, such as `orderPercentage`."""
    member_tier: str | None = None
    days: int | None = None
    """The longest handling plus transit, in calendar days."""
    handling_time: Quantity | None = None
    transit_time: Quantity | None = None
    business_days: tuple[str, ...] = ()
    transit_business_days: tuple[str, ...] = ()
    """Only where the carrier's differ."""
    cutoff_time: str | None = None
    weight: Quantity | None = None
    """For weight and size, a `value` describes the parcel, and a range is a condition of the rate."""
    width: Quantity | None = None
    height: Quantity | None = None
    depth: Quantity | None = None
    inherited: bool = False
    """Stated on another page of the shop."""


class ReturnPolicy(Frozen):
    name: str | None = None
    description: str | None = None
    countries: tuple[CountryCode, ...] = ()
    category: str | None = None
    days: int | None = None
    methods: tuple[str, ...] = ()
    fees: tuple[str, ...] = ()
    fee_amount: Money | None = None
    fee_currency: CurrencyCode | None = None
    refund_types: tuple[str, ...] = ()
    item_conditions: tuple[str, ...] = ()
    in_store: bool | None = None
    inherited: bool = False


class Policy(Frozen):
    """Shipping or returns that a page states for offers on other pages."""

    key: str
    """The `@id` that offers cite, or one of the two keys for the whole shop."""
    shipping: tuple[ShippingOption, ...] = ()
    returns: tuple[ReturnPolicy, ...] = ()


SHOP_SHIPPING = "shop:shipping"
SHOP_RETURNS = "shop:returns"


class OfferTerms(Frozen):
    identifier: str | None = None
    source_id: str | None = None
    """The offer's own `@id`."""
    offer_name: str | None = None
    """The offer's own name, where the product has another."""
    item_url: str | None = None
    seller_url: str | None = None
    checkout_url_template: str | None = None
    availability_starts: str | None = None
    availability_ends: str | None = None
    valid_from: str | None = None
    valid_through: str | None = None
    price_valid_until: str | None = None
    vat_included: bool | None = None
    unit_price: Money | None = None
    unit_quantity: Quantity | None = None
    """What `unit_price` is the price of."""
    max_order_quantity: int | None = None
    min_order_value: Money | None = None
    eligible_duration: Quantity | None = None
    delivery_lead_time: Quantity | None = None
    delivery_lead_days: int | None = None
    warranty_duration: Quantity | None = None
    warranty_scope: str | None = None
    weight_kg: Money | None = None
    """Weight and size are those of one item as it is shipped."""
    width_cm: Money | None = None
    height_cm: Money | None = None
    depth_cm: Money | None = None

    event_start: str | None = None
    event_end: str | None = None
    min_age: int | None = None
    max_age: int | None = None
    booking_in_advance: str | None = None
    prepayment: str | None = None
    cancellation_full_refund: bool | None = None
    cancellation_before_start: str | None = None
    cancellation_until: str | None = None
    valid_from_before_start: str | None = None
    valid_through_before_start: str | None = None
    party_size: Quantity | None = None

    names: tuple[Text, ...] = ()
    """Only where the page gives the name with a language of its own."""
    descriptions: tuple[Text, ...] = ()
    categories: tuple[str, ...] = ()
    """Only where there are several."""
    payment_methods: tuple[str, ...] = ()
    delivery_methods: tuple[str, ...] = ()
    business_functions: tuple[str, ...] = ()
    customer_types: tuple[str, ...] = ()
    eligible_regions: tuple[str, ...] = ()
    ineligible_regions: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()
    entitlements: tuple[Entitlement, ...] = ()
    cited_shipping: tuple[str, ...] = ()
    """The `@id`s of shipping terms that another page states."""
    cited_returns: tuple[str, ...] = ()
    shipping: tuple[ShippingOption, ...] = ()
    returns: tuple[ReturnPolicy, ...] = ()


NO_TERMS = OfferTerms()
