"""Values that we can read but Google rejects, such as a price of "1,299.00", a currency of "€" or "in stock"."""

import re
from collections.abc import Iterable, Iterator

from offerscrape.markup import Node
from offerscrape.markup.vocabulary import local_name
from offerscrape.values.currency import iso_codes

from .faults import Fault

_NUMBER = re.compile(r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_PRICES = ("price", "lowPrice", "highPrice", "minPrice", "maxPrice")
_AMOUNTS = ("value", "minValue", "maxValue")
_HOLDERS_OF_MONEY = frozenset(
    """shippingRate orderValue freeShippingThreshold returnShippingFeesAmount restockingFee
    customerRemorseReturnShippingFeesAmount itemDefectReturnShippingFeesAmount""".split()
)
# What belongs to an offer or its product. Other links lead to other products.
_PARTS = _HOLDERS_OF_MONEY.union(
    """priceSpecification priceComponent eligibleTransactionVolume shippingDetails hasShippingService
    shippingConditions deliveryTime handlingTime transitTime businessDays hasMerchantReturnPolicy
    returnPolicySeasonalOverride size hasEnergyConsumptionDetails""".split()
)
_TABLE = """
availability: BackOrder Discontinued InStock InStoreOnly LimitedAvailability MadeToOrder OnlineOnly OutOfStock
    PreOrder PreSale Reserved SoldOut;
itemCondition: DamagedCondition NewCondition RefurbishedCondition UsedCondition;
priceType: InvoicePrice ListPrice MSRP MinimumAdvertisedPrice RegularPrice SRP SalePrice StrikethroughPrice;
priceComponentType: ActivationFee CleaningFee DistanceFee Downpayment Installment Subscription;
returnPolicyCategory: MerchantReturnFiniteReturnWindow MerchantReturnNotPermitted MerchantReturnUnlimitedWindow
    MerchantReturnUnspecified;
returnMethod: KeepProduct ReturnAtKiosk ReturnByMail ReturnInStore;
returnFees customerRemorseReturnFees itemDefectReturnFees: FreeReturn OriginalShippingFees RestockingFees
    ReturnFeesCustomerResponsibility ReturnShippingFees;
refundType: ExchangeRefund FullRefund StoreCreditRefund;
returnLabelSource customerRemorseReturnLabelSource itemDefectReturnLabelSource: ReturnLabelCustomerResponsibility
    ReturnLabelDownloadAndPrint ReturnLabelInBox;
fulfillmentType: FulfillmentTypeCollectionPoint FulfillmentTypeDelivery FulfillmentTypePickupDropoff
    FulfillmentTypePickupInStore FulfillmentTypeScheduledDelivery;
dayOfWeek: Monday Tuesday Wednesday Thursday Friday Saturday Sunday PublicHolidays;
hasEnergyEfficiencyCategory energyEfficiencyScaleMin energyEfficiencyScaleMax: EUEnergyEfficiencyCategoryA3Plus
    EUEnergyEfficiencyCategoryA2Plus EUEnergyEfficiencyCategoryA1Plus EUEnergyEfficiencyCategoryA
    EUEnergyEfficiencyCategoryB EUEnergyEfficiencyCategoryC EUEnergyEfficiencyCategoryD EUEnergyEfficiencyCategoryE
    EUEnergyEfficiencyCategoryF EUEnergyEfficiencyCategoryG EnergyStarCertified
"""
_ENUMERATIONS = {
    name: frozenset(members.split())
    for names, members in (entry.split(":") for entry in _TABLE.split(";"))
    for name in names.split()
}


def check_formats(roots: Iterable[Node]) -> Iterator[Fault]:
    """Checks these nodes and those under them, such as shipping details. A shared node is checked once."""
    waiting = list(dict.fromkeys(roots))
    seen = set(waiting)
    for node in waiting:
        yield from _check_node(node)
        for part in (part for name in node.properties if name in _PARTS for part in node.nodes(name)):
            if part not in seen:
                seen.add(part)
                waiting.append(part)


def _check_node(node: Node) -> Iterator[Fault]:
    is_money = "MonetaryAmount" in node.types or any(name in _HOLDERS_OF_MONEY for _, name in node.parents)
    for name in node.properties:
        if name in _PRICES or (is_money and name in _AMOUNTS):
            code, wanted = "merchant_price_formatted", "a plain number"
            wrong = [text for text in node.texts(name) if not _NUMBER.fullmatch(text.strip())]
        elif name in {"priceCurrency", "currency"}:
            code, wanted = "merchant_currency_not_code", "an ISO 4217 code"
            wrong = [text for text in node.texts(name) if text.strip().upper() not in iso_codes()]
        elif name in _ENUMERATIONS:
            code, wanted = "merchant_value_unknown", "one of schema.org's values for it"
            wrong = [text for text in _members(node, name) if local_name(text) not in _ENUMERATIONS[name]]
        else:
            continue
        yield from (Fault(code, f"{name} is not {wanted}", text) for text in wrong)


def _members(node: Node, name: str) -> Iterator[str]:
    """An enumeration's values. Each may be text, or a node that has it as its `@id` or `@type`."""
    for value in node.values(name):
        if isinstance(value, str):
            text = value
        elif value.id and not value.id.startswith("_:"):
            text = value.id
        else:
            text = min(value.types & _ENUMERATIONS[name], default=None) or value.label() or value.text("@text") or ""
        if text.strip():
            yield text
