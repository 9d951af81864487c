"""Weights in kilograms and lengths in centimetres, from UN/CEFACT's codes and the usual words."""

from decimal import Decimal

from offerscrape.model.terms import Quantity

MEASURES = {"weight": "weight_kg", "width": "width_cm", "height": "height_cm", "depth": "depth_cm"}
"""schema.org's properties, and the terms that hold an item's own."""
_WEIGHTS = {
    "KGM": ("1", "kg kgs kilo kilos kilogram kilograms kilogramm кг"),
    "GRM": ("0.001", "g gr gram grams gramm г"),
    "MGM": ("0.000001", "mg"),
    "TNE": ("1000", "t tonne tonnes"),
    "LBR": ("0.45359237", "lb lbs pound pounds"),
    "ONZ": ("0.028349523125", "oz ounce ounces"),
}
_LENGTHS = {
    "CMT": ("1", "cm см"),
    "MMT": ("0.1", "mm мм"),
    "MTR": ("100", "m м"),
    "INH": ("2.54", 'in inch inches "'),
    "FOT": ("30.48", "ft foot feet"),
}
_CODES = {word: code for code, (_, words) in (_WEIGHTS | _LENGTHS).items() for word in (code.lower(), *words.split())}


def unit_code(quantity: Quantity) -> str | None:
    """UN/CEFACT's code for a weight or a length, however the page names the unit."""
    return _CODES.get((quantity.unit_code or quantity.unit_text or "").lower().rstrip("."))


def in_metric(amount: Decimal | None, quantity: Quantity, measure: str) -> Decimal | None:
    """`amount`, in the quantity's unit, as kg or cm. None if the unit is unknown, or does not fit the measure."""
    unit = (_WEIGHTS if measure == "weight" else _LENGTHS).get(unit_code(quantity) or "")
    return None if amount is None or unit is None else round(amount * Decimal(unit[0]), 9).normalize()
