"""What each point has of each waste type: from a column for each type, or from a row for each point and type."""

import logging
from collections.abc import Sequence

import numpy as np

from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.project import Demand, Points, Project
from decomp.inputs.city.sites.table import SiteTable
from decomp.inputs.city.vocabulary import demand_columns
from swiftcore.arrays import Floats
from swiftcore.errors import InputError, listing

_ADD_UP = '; to add up the rows of one site, set `repeated = "sum"` under [points] in a project file'

_log = logging.getLogger(__name__)


def read_demand(points: SiteTable, apart: Fields | None, project: Project, wastes: Names) -> tuple[list[int], Floats]:
    """The row that states each point, and the amounts by point and type. ``apart`` is a table of demand alone."""
    source, adds_up = project.points, bool(project.points.repeated or project.demand.repeated)
    fields, rules = points.fields if apart is None else apart, _rules(source, wastes, points.fields.section)
    is_wide = rules or all(fields.table.find(demand_columns(waste)) is not None for waste in wastes.ids)
    is_long = not is_wide and fields.has("waste") and fields.has("amount")
    if adds_up and apart is None:
        points.join_by_place()
    first = points.first_rows(adds_up or (is_long and apart is None), may_scatter=adds_up, advice=_ADD_UP)
    names = Names(first)
    ids = [row["id"] for row in points.rows] if apart is None else apart.texts("id", required=True)
    point_of = [names.find(name if apart is None else source.prefix + name) for name in ids]
    for at in (at for at, point in enumerate(point_of) if point is None):
        fields.fault(at, "id", f"there is no point {ids[at]!r}")
    if is_long:
        waste_of = [waste_in(fields, at, text, wastes) for at, text in enumerate(fields.texts("waste", required=True))]
        amount = _filled(fields, fields.numbers("amount"), fields.column("amount"))
        by_row = amount[:, None] * (np.array(waste_of)[:, None] == np.arange(len(wastes.ids)))
    else:
        waste_of, is_alone = [0] * len(fields), len(wastes.ids) == 1
        by_row = np.column_stack([_column(fields, name, rules.get(at), is_alone) for at, name in enumerate(wastes.ids)])
    if not adds_up:
        _require_once(fields, list(zip(point_of, waste_of)), "this point and type" if is_long else "this point")
    elif len(first) < len(fields):
        _log.info("%s: its %d entries are added up to %d points", fields.table.place, len(fields), len(first))
    amounts = np.zeros((len(first), len(wastes.ids)))
    if points.fields.table.faults or fields.table.faults:
        return list(first.values()), amounts
    np.add.at(amounts, np.array(point_of), by_row)
    if unlisted := sorted(set(range(len(first))) - set(point_of)):
        _log.warning(
            "%s: has nothing for the points %s", fields.table.place, listing([names.ids[at] for at in unlisted])
        )
    if not amounts.any(axis=0).all():
        name = wastes.ids[int(amounts.any(axis=0).argmin())]
        raise InputError(f"{fields.table.place}: no point has any {name}; add some, or remove the waste type")
    return list(first.values()), amounts


def waste_in(fields: Fields, at: int, text: str, wastes: Names) -> int | None:
    if (waste := wastes.find(text)) is None:
        fields.fault(at, "waste", f"unknown waste type {text!r}; the types are {', '.join(wastes.ids)}")
    return waste


def _rules(source: Points, wastes: Names, section: str) -> dict[int, Demand]:
    rules = {}
    for name, rule in source.demand.items():
        if (waste := wastes.find(name)) is None:
            raise InputError(f"{section}.demand: unknown waste type {name!r}; the types are {', '.join(wastes.ids)}")
        rules[waste] = rule
    return rules


def _require_once(fields: Fields, keys: Sequence[tuple[int | None, int | None]], what: str) -> None:
    first: dict[object, int] = {}
    for at, key in enumerate(keys):
        if first.setdefault(key, at) != at and None not in key:
            earlier = fields.table.row_name(first[key])
            fields.table.fault(at, None, f"{earlier} already gives {what}{_ADD_UP}")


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
    if len(empty := np.flatnonzero(np.isnan(values))) and not fields.table.faults:
        more = f", like {len(empty) - 1:,} more" if len(empty) > 1 else ""
        _log.info("%s: has no value%s; read as 0", fields.table.where(empty[0], column), more)
    return np.nan_to_num(values)
