"""Urban concentration: waste moves to the points around a centre, and each type's total stays the same."""

import math

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.driving import straight_km
from swiftcore.errors import InputError
from swiftcore.instance import Instance

_CENTRES_TRIED = 500


def concentrated(
    instance: Instance, amounts: Floats, most: Floats, factor: float, core: float, centre: str | None
) -> Floats:
    """``amounts`` are by point and type. No point rises above the type's ``most``, unless it was there already."""
    ids = [point.id for point in instance.points]
    if centre is not None and centre not in ids:
        raise InputError(f"centre: there is no point {centre!r}")
    tried = [ids.index(centre)] if centre else list(range(0, len(ids), 1 + len(ids) // _CENTRES_TRIED))
    away = _distances(instance, tried)
    nearest = np.argsort(away[away.sum(axis=1).argmin()], kind="stable")
    weights = np.ones(len(ids))
    weights[nearest[: math.ceil(core * len(ids))]] = factor
    return np.column_stack([_shared(own, weights, np.maximum(own, limit)) for own, limit in zip(amounts.T, most)])


def _shared(amounts: Floats, weights: Floats, limits: Floats) -> Floats:
    """Share the total in proportion to amount times weight. What a full point cannot take goes to the others."""
    wanted, is_full = amounts * weights, np.zeros(len(amounts), dtype=bool)
    while wanted[~is_full].any():
        shares = np.where(is_full, limits, wanted * (amounts.sum() - limits[is_full].sum()) / wanted[~is_full].sum())
        if not (shares > limits).any():
            return shares
        is_full |= shares > limits
    return amounts


def _distances(instance: Instance, origins: list[int]) -> Floats:
    """To every point: in straight lines, or by a table where there are no coordinates."""
    places = np.array([(point.x, point.y) for point in instance.points], dtype=float)
    if not np.isnan(places).any():
        return straight_km(instance.coordinates, *places[origins].T[:, :, None], *places.T)
    tables = [(instance.distances.ids, instance.distances.km)] if instance.distances else []
    tables += [(own.ids, own.cost) for waste in instance.waste_types if (own := waste.small_costs)]
    for ids, values in tables:
        row_of = {name: row for row, name in enumerate(ids)}
        if all(point.id in row_of for point in instance.points):
            rows = np.array([row_of[point.id] for point in instance.points])
            table = values[np.ix_(rows[origins], rows)]
            return np.minimum(table, table.max(where=np.isfinite(table), initial=0.0))
    raise InputError("concentration needs coordinates for every point, or one table that lists them all")
