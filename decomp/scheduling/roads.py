"""The km that one vehicle drives between sites, and to and from a garage."""

from collections.abc import Mapping, Sequence

import numpy as np

from decomp.scheduling.garage import Garage
from swiftcore.arrays import Floats, Ints
from swiftcore.driving import straight_km
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.parts import Site, Vehicle, WasteType


class ShiftRoads:
    """A road is missing if the instance's distances lack it, or the vehicle's own table of costs does."""

    def __init__(self, instance: Instance, waste: WasteType, vehicle: Vehicle, sites: Sequence[Site]) -> None:
        """``sites`` are all at which the vehicle may stop, garages included."""
        self._instance, self._number = instance, {site.id: at for at, site in enumerate(sites)}
        self._x, self._y = np.array([(site.x, site.y) for site in sites], dtype=float).T
        self._costs = waste.small_costs if vehicle == "small" else waste.large_costs
        self._cost_rows = _rows(self._costs.ids if self._costs else (), sites)
        self._rows = _rows(instance.distances.ids if instance.distances else (), sites)
        self._garages = [  # Those that only the streets lead to.
            (at, _by_site(own.km_to, sites), _by_site(own.km_from, sites))
            for at, own in enumerate(sites)
            if isinstance(own, Garage) and own.km_to
        ]
        if instance.distances:
            self._share_rows()
            lacking, is_known = "a row in the table of distances", self._rows >= 0
            is_known[[at for at, *_ in self._garages]] = True
        else:
            lacking = "coordinates or a table of distances"
            is_known = np.isfinite(self._x + self._y) & (instance.coordinates is not None)
        if unknown := [site.id for site, known in zip(sites, is_known) if not known]:
            raise InputError(f"instance: shifts are timed by km, which needs {lacking} for {listing(unknown)}")

    def table(self, tails: Sequence[Site], heads: Sequence[Site]) -> Floats:
        """[tail, head]"""
        return self._km(self._numbers(tails)[:, None], self._numbers(heads)[None, :])

    def legs(self, route: Sequence[Site]) -> Floats:
        stops = self._numbers(route)
        return self._km(stops[:-1], stops[1:])

    def _share_rows(self) -> None:
        """A site that the distances lack takes the row of one on the same spot, as the plant of a CVRP does."""
        for at in np.flatnonzero(self._rows < 0):
            self._rows[at] = self._rows[(self._x == self._x[at]) & (self._y == self._y[at])].max(initial=-1)

    def _numbers(self, sites: Sequence[Site]) -> Ints:
        return np.array([self._number[site.id] for site in sites])

    def _km(self, tails: Ints, heads: Ints) -> Floats:
        """No road is infinite. Staying at a site is no drive, whatever a table says."""
        if self._instance.distances:
            km = self._instance.distances.km[self._rows[tails], self._rows[heads]]
        else:
            km = straight_km(self._instance.coordinates, self._x[tails], self._y[tails], self._x[heads], self._y[heads])
        for garage, outward, homeward in self._garages:
            km = np.where(tails == garage, outward[heads], np.where(heads == garage, homeward[tails], km))
        if self._costs:
            rows, columns = self._cost_rows[tails], self._cost_rows[heads]
            km = np.where(np.isinf(self._costs.cost[rows, columns]) & (rows >= 0) & (columns >= 0), np.inf, km)
        return np.where(tails == heads, 0.0, km)


def _by_site(km: Mapping[str, float], sites: Sequence[Site]) -> Floats:
    return np.array([km.get(site.id, np.inf) for site in sites])


def _rows(ids: Sequence[str], sites: Sequence[Site]) -> Ints:
    """Of each site in a table, or -1."""
    row_of = {name: row for row, name in enumerate(ids)}
    return np.array([row_of.get(site.id, -1) for site in sites])
