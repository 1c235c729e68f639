"""The km that one vehicle drives between sites, and to and from a garage."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from decomp.scheduling.garage import Garage
from swiftcore.arrays import Floats, Ints
from swiftcore.driving import straight_km
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.parts import Site, Vehicle, WasteType
from swiftcore.streets import Streets


class Roads:
    """A road is missing if the instance's distances lack it, or the vehicle's own table of costs does."""

    def __init__(self, instance: Instance, waste: WasteType, vehicle: Vehicle, sites: Sequence[Site]) -> None:
        """``sites`` are all at which the vehicle may stop, garages included."""
        self._instance, self._number = instance, {site.id: at for at, site in enumerate(sites)}
        self._x, self._y = np.array([(site.x, site.y) for site in sites], dtype=float).T
        self._costs = waste.small_costs if vehicle == "small" else waste.large_costs
        self._cost_rows = _rows(self._costs.ids if self._costs else (), sites)
        self._rows = _rows(instance.distances.ids if instance.distances else (), sites)
        self._garage: tuple[int, Floats, Floats] | None = None  # One that only the streets lead to.
        is_placed = np.isfinite(self._x + self._y) & (instance.coordinates is not None)
        unknown = np.flatnonzero(self._rows < 0 if instance.distances else ~is_placed).tolist()
        if instance.streets and is_placed.all() and [type(sites[at]) for at in unknown] == [Garage]:
            self._garage = (unknown[0], *_street_km(instance.streets, self._x, self._y, unknown[0]))
        elif unknown:
            lacking = "a row in the table of distances" if instance.distances else "coordinates or a table of distances"
            raise InputError(
                f"shifts are timed by km, which needs {lacking} for {listing([sites[at].id for at in unknown])}"
            )

    def table(self, tails: Sequence[Site], heads: Sequence[Site]) -> Floats:
        """[tail, head]"""
        return self._km(self._numbers(tails)[:, None], self._numbers(heads)[None, :])

    def legs(self, route: Sequence[Site]) -> Floats:
        stops = self._numbers(route)
        return self._km(stops[:-1], stops[1:])

    def _numbers(self, sites: Sequence[Site]) -> Ints:
        return np.array([self._number[site.id] for site in sites])

    def _km(self, tails: Ints, heads: Ints) -> Floats:
        """No road is infinite. Staying at a site is no drive, whatever a table says."""
        if self._instance.distances:
            km = self._instance.distances.km[self._rows[tails], self._rows[heads]]
        else:
            km = straight_km(self._instance.coordinates, self._x[tails], self._y[tails], self._x[heads], self._y[heads])
        if self._garage:
            garage, outward, homeward = self._garage
            km = np.where(tails == garage, outward[heads], np.where(heads == garage, homeward[tails], km))
        if self._costs:
            rows, columns = self._cost_rows[tails], self._cost_rows[heads]
            km = np.where(np.isinf(self._costs.cost[rows, columns]) & (rows >= 0) & (columns >= 0), np.inf, km)
        return np.where(tails == heads, 0.0, km)


def _rows(ids: Sequence[str], sites: Sequence[Site]) -> Ints:
    """Of each site in a table, or -1."""
    row_of = {name: row for row, name in enumerate(ids)}
    return np.array([row_of.get(site.id, -1) for site in sites])


def _street_km(streets: Streets, x: Floats, y: Floats, garage: int) -> tuple[Floats, Floats]:
    """From the garage to each place and back, measured like the instance's own street distances."""
    from decomp.inputs.streets.driving import TOO_FAR_KM, snap, ways  # Its libraries take a while to import.

    nodes, away = snap(streets, x, y)
    if away[garage] > TOO_FAR_KM:
        raise InputError(f"garage: is {away[garage]:,.0f} km from the nearest of the instance's streets")
    order, home = np.argsort(-streets.km), int(nodes[garage])  # Of parallel pieces the shortest comes last, and counts.

    def along(tails: Ints, heads: Ints) -> Floats:
        pieces = dict(zip(zip(tails[order].tolist(), heads[order].tolist()), streets.km[order].tolist()))
        found = ways(streets.replace(tails=tails, heads=heads), ((home, node) for node in nodes.tolist()))
        km = {node: sum(map(pieces.__getitem__, pairwise(way))) for (_, node), way in found.items()}
        return np.array([km.get(node, np.inf) for node in nodes.tolist()]) + away + away[garage]

    return along(streets.tails, streets.heads), along(streets.heads, streets.tails)
