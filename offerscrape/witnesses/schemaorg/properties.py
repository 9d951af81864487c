"""Readers of single schema.org values, such as enumerations and quantities."""

import re
from decimal import Decimal
from functools import lru_cache

from offerscrape.markup import Node, Value
from offerscrape.markup.vocabulary import local_name
from offerscrape.model.terms import Quantity
from offerscrape.values.quantities import duration_seconds, number
from offerscrape.values.text import clean

GOODRELATIONS = frozenset(
    "DeliveryModeDirectDownload DeliveryModeFreight DeliveryModeMail DeliveryModeOwnFleet DeliveryModePickUp DHL FedEx"
    " FederalExpress UPS UPSAccessPoint ByBankTransferInAdvance ByInvoice Cash CheckInAdvance COD DirectDebit"
    " GoogleCheckout PayPal PaySwarm AmericanExpress DinersClub Discover JCB MasterCard VISA ConstructionInstallation"
    " Dispose LeaseOut Maintain ProvideService Repair Sell Buy Business Enduser PublicInstitution Reseller"
    " PaymentMethodCreditCard Labor-BringIn PartsAndLabor-BringIn PartsAndLabor-PickUp".split()
)
SCHEMA_MEMBERS = frozenset(
    "LockerDelivery OnSitePickup ParcelService InStorePrepay PhoneCarrierPayment CreditCard PaymentCard"
    " BackOrder Discontinued InStock InStoreOnly LimitedAvailability MadeToOrder OnlineOnly OutOfStock PreOrder PreSale"
    " Reserved SoldOut NewCondition UsedCondition RefurbishedCondition DamagedCondition"
    " MerchantReturnFiniteReturnWindow MerchantReturnNotPermitted MerchantReturnUnlimitedWindow"
    " MerchantReturnUnspecified KeepProduct ReturnAtKiosk ReturnByMail ReturnInStore FreeReturn OriginalShippingFees"
    " OriginalShippingFeesReturn RestockingFees ReturnFeesCustomerResponsibility ReturnShippingFees ExchangeRefund"
    " FullRefund StoreCreditRefund Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
    " PaymentAutomaticallyApplied PaymentComplete PaymentDeclined PaymentDue PaymentPastDue".split()
)
_MEMBERS = {name.lower(): name for name in GOODRELATIONS | SCHEMA_MEMBERS}
_MEASURE = re.compile(r"([\d.,]+)(?: ?[-–] ?([\d.,]+))? ?([^\d]{0,30})")


@lru_cache(maxsize=1024)
def member(text: str) -> str:
    """An enumeration member by its short name: `https://schema.org/instock` is `InStock`. Other text is kept."""
    name = local_name(clean(text) or "")
    return _MEMBERS.get(name.lower(), name)


def members(node: Node | None, *names: str) -> tuple[str, ...]:
    texts = (text for name in names for text in node.texts(name)) if node else ()
    return tuple(filter(None, dict.fromkeys(map(member, texts))))


def first_member(node: Node | None, *names: str) -> str | None:
    return next(iter(members(node, *names)), None)


def first(node: Node | None, *names: str) -> Value | None:
    return next((value for name in names for value in node.values(name)), None) if node else None


def clean_text(node: Node | None, *names: str) -> str | None:
    return clean(node.text(*names)) if node else None


def whole(amount: Decimal | None) -> int | None:
    return None if amount is None else int(amount)


def quantity(value: Value | None) -> Quantity | None:
    """A QuantitativeValue, text such as `1.2 kg`, or an ISO 8601 duration."""
    if isinstance(value, Node):
        exact, least, most = (number(value.text(name)) for name in ("value", "minValue", "maxValue"))
        if exact is None and least is None and most is None:
            return None
        code, text = clean_text(value, "unitCode"), clean_text(value, "unitText")
        return Quantity(value=exact, min=least, max=most, unit_code=code, unit_text=text)
    text = (clean(value) or "")[:60]
    if simple := re.fullmatch(r"P(\d{1,6})([YMWD])", text):
        return Quantity(value=Decimal(simple[1]), unit_code={"Y": "ANN", "M": "MON", "W": "WEE", "D": "DAY"}[simple[2]])
    if (seconds := duration_seconds(text)) is not None and seconds >= 0:
        return Quantity(value=round(Decimal(seconds) / 3600, 2), unit_code="HUR")
    if (measure := _MEASURE.fullmatch(text)) and number(measure[1]) is not None:
        size = {"min": number(measure[1]), "max": number(measure[2])} if measure[2] else {"value": number(measure[1])}
        return Quantity.model_validate(size | {"unit_text": measure[3] or None})
    return None
