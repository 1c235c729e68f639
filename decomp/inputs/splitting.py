"""Dividing the points that are larger than their vehicle into full loads and a rest, at the same place."""

import logging
import math
from itertools import count
from typing import TypeVar

import numpy as np

from swiftcore.checker import FIT
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.matrices import Costs, Distances
from swiftcore.parts import Point, WasteType

MOST_PARTS = 1000  # Of one point. More would mean that the amounts and the capacities are in different units.

Table = TypeVar("Table", Costs, Distances)

_log = logging.getLogger(__name__)


def split_large_points(instance: Instance) -> Instance:
    """The first part keeps the point's id. The others add #2, #3 and so on, and say what they are ``part_of``."""
    taken = {site.id for site in instance.sites}
    points: list[Point] = []
    copies: dict[str, str] = {}  # The point that each new one takes its roads from.
    for at, point in enumerate(instance.points):
        demands = _demands(point, instance.waste_types, f"points[{at}] (id {point.id!r})")
        points.append(point.replace(demand=demands[0]) if demands[1:] else point)
        free_ids = (name for number in count(2) if (name := f"{point.id}#{number}") not in taken)
        for demand, name in zip(demands[1:], free_ids):
            points.append(point.replace(id=name, demand=demand, part_of=point.part_of or point.id))
            copies[name] = point.id
            taken.add(name)
    if not copies:
        return instance
    _log.info("split into full loads and a rest: %s", listing(list(dict.fromkeys(copies.values()))))
    wastes = [each.replace(small_costs=_with_copies(each.small_costs, "cost", copies)) for each in instance.waste_types]
    return instance.replace(points=points, waste_types=wastes, distances=_with_copies(instance.distances, "km", copies))


def _demands(point: Point, wastes: tuple[WasteType, ...], place: str) -> list[dict[str, float]]:
    """Of each part."""
    demands = [dict(point.demand)]
    for waste in wastes:
        load = min(waste.small_capacity, waste.large_capacity) if waste.transfer == "tours" else waste.small_capacity
        amount = point.demand.get(waste.id, 0.0)
        if amount > load * MOST_PARTS:
            raise InputError(
                f"{place}: its {amount:.10g} of {waste.id} are more than {MOST_PARTS:,} loads of {load:.10g}; "
                f"are the amounts and the capacities in the same unit?"
            )
        full = max(0, math.ceil(amount / load - (FIT - 1) / 2) - 1)
        demands += [{} for _ in range(full + 1 - len(demands))]
        for demand, own in zip(demands, [*[load] * full, amount - full * load] if full else []):
            demand[waste.id] = own
    return demands


def _with_copies(table: Table | None, key: str, copies: dict[str, str]) -> Table | None:
    """Driving between the parts of one point costs nothing."""
    if table is None:
        return None
    row_of: dict[str, int] = {name: row for row, name in enumerate(table.ids)}
    added: dict[str, int] = {name: row_of[original] for name, original in copies.items() if original in row_of}
    rows = np.array([*row_of.values(), *added.values()])
    values = getattr(table, key)[np.ix_(rows, rows)]
    values[(rows[:, None] == rows) & np.isin(rows, list(added.values()))] = 0.0
    return table.from_dict({"ids": [*row_of, *added], key: values})
