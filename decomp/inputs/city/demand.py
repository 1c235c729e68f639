"""What each point has of each waste type: from a column for each type, or from a row for each point and type."""

import logging
from collections.abc import Sequence

import numpy as np

from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.project import Demand, Points
from decomp.inputs.city.sites import SiteTable
from decomp.inputs.city.vocabulary import demand_columns
from swiftcore.arrays import Floats
from swiftcore.errors import InputError, listing

_log = logging.getLogger(__name__)


def read_demand(points: SiteTable, apart: Fields | None, source: Points, wastes: Names) -> tuple[list[int], Floats]:
    """The row that states each point, and the amounts by point and type. ``apart`` is a table of demand alone."""
    fields, rules = points.fields if apart is None else apart, _rules(source, wastes, points.fields.section)
    is_wide = rules or all(fields.table.find(demand_columns(waste)) is not None for waste in wastes.ids)
    is_long = not is_wide and fields.has("waste") and fields.has("amount")
    first = points.first_rows(may_repeat=is_long and apart is None)
    names = Names(first)
    ids = [row["id"] for row in points.rows] if apart is None else apart.texts("id", required=True)
    found = [names.find(name if apart is None else source.prefix + name) for name in ids]
    if None in found:
        raise fields.error(found.index(None), "id", f"there is no point {ids[found.index(None)]!r}")
    point_of = [at for at in found if at is not None]
    amounts = np.zeros((len(first), len(wastes.ids)))
    if is_long:
        waste_of = [waste_in(fields, at, text, wastes) for at, text in enumerate(fields.texts("waste", required=True))]
        _require_once(fields, list(zip(point_of, waste_of)), "this point and type")
        amounts[point_of, waste_of] = _filled(fields, fields.numbers("amount"), fields.column("amount"))
    else:
        _require_once(fields, point_of, "this point")
        for waste, name in enumerate(wastes.ids):
            amounts[point_of, waste] = _column(fields, name, rules.get(waste), len(wastes.ids) == 1)
    if unlisted := sorted(set(range(len(first))) - set(point_of)):
        _log.warning(
            "%s: has nothing for the points %s", fields.table.place, listing([names.ids[at] for at in unlisted])
        )
    if not amounts.any(axis=0).all():
        name = wastes.ids[int(amounts.any(axis=0).argmin())]
        raise InputError(f"{fields.table.place}: no point has any {name}; add some, or remove the waste type")
    return list(first.values()), amounts


def waste_in(fields: Fields, at: int, text: str, wastes: Names) -> int:
    if (waste := wastes.find(text)) is None:
        raise fields.error(at, "waste", f"unknown waste type {text!r}; the types are {', '.join(wastes.ids)}")
    return waste


def _rules(source: Points, wastes: Names, section: str) -> dict[int, Demand]:
    rules = {}
    for name, rule in source.demand.items():
        if (waste := wastes.find(name)) is None:
            raise InputError(f"{section}.demand: unknown waste type {name!r}; the types are {', '.join(wastes.ids)}")
        rules[waste] = rule
    return rules


def _require_once(fields: Fields, keys: Sequence[object], what: str) -> None:
    first: dict[object, int] = {}
    for at, key in enumerate(keys):
        if first.setdefault(key, at) != at:
            earlier = fields.table.row_name(first[key])
            raise fields.table.error(at, None, f"{earlier} already gives {what}; add them up, or remove one")


def _column(fields: Fields, waste: str, rule: Demand | None, is_alone: bool) -> Floats:
    rule = rule or Demand()
    if rule.column is None and rule.missing is not None:
        return np.full(len(fields), rule.missing * rule.factor)
    if rule.column is None and is_alone and fields.table.find(demand_columns(waste)) is None and fields.has("amount"):
        return rule.factor * _filled(fields, fields.numbers("amount"), fields.column("amount"))
    advice = f" for the amounts of {waste} (a project file can name one under [points.demand])"
    column = fields.table.require([rule.column] if rule.column else demand_columns(waste), advice)
    values = fields.table.numbers(column)
    return rule.factor * (
        _filled(fields, values, column) if rule.missing is None else np.nan_to_num(values, nan=rule.missing)
    )


def _filled(fields: Fields, values: Floats, column: int | None) -> Floats:
    if len(empty := np.flatnonzero(np.isnan(values))):
        more = f", like {len(empty) - 1:,} more" if len(empty) > 1 else ""
        _log.info("%s: has no value%s; read as 0", fields.table.where(empty[0], column), more)
    return np.nan_to_num(values)
