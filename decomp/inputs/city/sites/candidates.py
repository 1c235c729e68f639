"""The facilities and the plants in their tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from decomp.inputs.city.amount_units import converted, converted_prices
from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.sites.table import SiteTable
from decomp.inputs.city.sites.wastes import names_in, prefer_default, require_known
from decomp.inputs.city.vocabulary import Data, field_for_type
from swiftcore.arrays import Floats
from swiftcore.errors import InputError

_FIXED = {"": None, "free": None, "candidate": None, "open": "open", "closed": "closed"}

Conversion = Callable[[Floats, Fields, int | None, str | None], Floats]


def _costs(fields: Fields) -> list[float]:
    """A gap in a column of costs is more likely unknown than free."""
    costs = fields.numbers("cost")
    for at in [] if np.isnan(costs).all() else np.flatnonzero(np.isnan(costs)).tolist():
        fields.fault(at, "cost", "is empty; write 0 if the site costs nothing")
    return np.nan_to_num(costs).tolist()


def _fixed(fields: Fields) -> list[str | None]:
    return fields.choices("fixed", _FIXED, "open, closed or empty")


def _running_costs(fields: Fields) -> list[float]:
    return np.nan_to_num(fields.numbers("running_cost")).tolist()


def _in_unit(fields: Fields, field: str, convert: Conversion, unit: str | None) -> list[float | None]:
    values = convert(fields.numbers(field), fields, fields.column(field), unit)
    return [None if math.isnan(value) else value for value in values.tolist()]


def _by_type(
    fields: Fields, field: str, types: Names, convert: Conversion, unit: str | None
) -> list[float | dict[str, float | None] | None]:
    """For each row, one number or one for each type. The column for all fills the gaps in those of the types."""
    columns = {waste: _in_unit(fields, field_for_type(field, waste), convert, unit) for waste in types.ids}
    values: list[float | dict[str, float | None] | None] = []
    for at, for_all in enumerate(_in_unit(fields, field, convert, unit)):
        own = {waste: column[at] for waste, column in columns.items() if column[at] is not None}
        values.append(dict.fromkeys(types.ids, for_all) | own if own else for_all)
    return values


def _rows(table: SiteTable, **columns: list[Any]) -> list[Data]:
    return [row | {key: column[at] for key, column in columns.items()} for at, row in enumerate(table.rows)]


def read_facilities(table: SiteTable, types: Names, unit: str | None) -> list[Data]:
    """``unit`` is that of the vehicles' capacities."""
    table.first_rows(may_repeat=False)
    fields = table.fields
    return _rows(
        table,
        fixed=_fixed(fields),
        cost=_costs(fields),
        capacity=_by_type(fields, "capacity", types, converted, unit),
        running_cost=_running_costs(fields),
        cost_per_unit=_by_type(fields, "cost_per_unit", types, converted_prices, unit),
    )


def read_plants(table: SiteTable, types: Names, unit: str | None) -> list[Data]:
    """A row may name several types, or all."""
    table.first_rows(may_repeat=True)
    fields = table.fields
    prefer_default(fields, types)
    names = [names_in(text or "all", types) for text in fields.texts("waste", required=len(types.ids) > 1)]
    require_known(fields, names, types)
    rows = _rows(
        table,
        fixed=_fixed(fields),
        cost=_costs(fields),
        running_cost=_running_costs(fields),
        cost_per_unit=[cost or 0.0 for cost in _in_unit(fields, "cost_per_unit", converted_prices, unit)],
    )
    plants: dict[tuple[str, int], Data] = {}
    fixed_open: dict[int, int] = {}  # The row, by type.
    for at, row in enumerate(rows):
        for waste in (waste for waste in map(types.find, names[at]) if waste is not None):
            if (row["id"], waste) in plants:
                fields.fault(at, "id", f"this plant is already listed for {types.ids[waste]}")
            if row["fixed"] == "open" and fixed_open.setdefault(waste, at) != at:
                other = fields.table.row_name(fixed_open[waste])
                fields.fault(at, "fixed", f"{other} is fixed open for {types.ids[waste]} too, and a type has one plant")
            plants[row["id"], waste] = row | {"waste": types.ids[waste]}
    if untreated := sorted(set(range(len(types.ids))) - {waste for _, waste in plants}):
        raise InputError(
            f"{fields.table.place}: no plant treats {types.ids[untreated[0]]}; add one, or remove the type"
        )
    return list(plants.values())
