"""The table of waste types: their vehicles, and the rules that they are hauled by."""

import numpy as np

from decomp.inputs.city import amount_units
from decomp.inputs.city.fields import Fields
from decomp.inputs.city.vocabulary import NO_TICKS, TICKS, VEHICLE_FIELDS, Data

_CAPACITIES = ("small_capacity", "large_capacity")
_ABOVE_ZERO = (*_CAPACITIES, "frequency")
_TRANSFERS = {"": "tours", "tours": "tours", "shuttle": "shuttle"}
_TRIPS = {"": "chained", "chained": "chained", "closed": "closed"}
_DIRECT = dict.fromkeys(TICKS, True) | dict.fromkeys(("", *NO_TICKS), False)


def read_waste_types(fields: Fields) -> tuple[list[Data], str | None]:
    """Also the unit that the capacities are in, where a heading names it."""
    wastes: list[Data] = [{"id": name} for name in fields.texts("id", required=True)]
    for at, waste in enumerate(wastes):
        if waste in wastes[:at]:
            fields.fault(at, "id", f"the type {waste['id']!r} is listed twice")
    small, large = (amount_units.unit_of(fields.table, fields.column(field)) for field in _CAPACITIES)
    unit = small or large
    _add_numbers(wastes, fields, unit)
    _add_rules(wastes, fields)
    fields.table.faults.check()  # The other tables cannot be judged without the types.
    return wastes, unit


def _add_numbers(wastes: list[Data], fields: Fields, unit: str | None) -> None:
    for field in (*VEHICLE_FIELDS, "frequency"):
        values = fields.numbers(field, required=field in _CAPACITIES)
        if field == "large_capacity":
            values = amount_units.converted(values, fields, fields.column(field), unit)
        for at in np.flatnonzero(~np.isnan(values)).tolist():
            wastes[at][field] = float(values[at])
            if field in _ABOVE_ZERO and not values[at]:
                fields.fault(at, field, "should be above 0")


def _add_rules(wastes: list[Data], fields: Fields) -> None:
    transfers = fields.choices("transfer", _TRANSFERS, "tours, shuttle or empty")
    directs = fields.choices("direct", _DIRECT, "yes, no or empty")
    trips = fields.choices("trips", _TRIPS, "chained, closed or empty")
    for at, waste in enumerate(wastes):
        waste.update(transfer=transfers[at], direct=directs[at], trips=trips[at])
        if directs[at] and transfers[at] == "tours":
            fields.fault(at, "direct", "direct haul needs `transfer` to be shuttle")
