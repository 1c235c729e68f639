"""Where things are drawn: sites on a flat map in km, and the line that each leg follows."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from decomp.inputs.streets.pieces import KM_PER_DEGREE
from decomp.reporting.account import Account, Drive
from swiftcore.arrays import Floats
from swiftcore.parts import Point, Site

COLOURS = ("#1b7f5c", "#2f6fd0", "#d9730d", "#a63fa1", "#c2333b", "#0f95a8", "#7a5c2e", "#5b6470")
_MARGIN = 0.06  # Of the sites' extent.

Leg = tuple[Site, Site]


def is_placed(site: Site) -> bool:
    return site.x is not None and site.y is not None


class MapLayout:
    def __init__(self, account: Account) -> None:
        self.account, self.instance = account, account.instance
        self.sites = [site for site in self.instance.sites if is_placed(site)]
        self.colours = {waste.id: COLOURS[at % len(COLOURS)] for at, waste in enumerate(self.instance.waste_types)}

    @cached_property
    def _places(self) -> Floats:
        return np.array([(site.x, site.y) for site in self.sites], dtype=float).reshape(-1, 2)

    @cached_property
    def _scale(self) -> Floats:
        if self.instance.coordinates != "lonlat":
            return np.ones(2)
        return KM_PER_DEGREE * np.array([math.cos(math.radians(self._places[:, 1].mean())), 1.0])

    def flat(self, places: object) -> Floats:
        """Rows of (x, y), as km east and north."""
        return np.asarray(places, dtype=float).reshape(-1, 2) * self._scale

    def frame(self, sites: list[Site]) -> tuple[Floats, Floats]:
        """The south-west and north-east corners of a view of these sites."""
        places = self.flat([(site.x, site.y) for site in filter(is_placed, sites)] or self._places)
        margin = _MARGIN * np.ptp(places, axis=0).max() or 0.5
        return places.min(axis=0) - margin, places.max(axis=0) + margin

    def legs(self, drive: Drive) -> list[Leg]:
        return [(a.site, b.site) for a, b in pairwise(drive.stops) if is_placed(a.site) and is_placed(b.site)]

    def lines(self, drive: Drive, among_points: bool | None = None) -> list[Floats]:
        """Flat. ``among_points`` picks the legs between two points, or the others."""
        legs = self.legs(drive)
        if among_points is not None:
            legs = [leg for leg in legs if all(isinstance(end, Point) for end in leg) == among_points]
        return [self.flat(self.way(*leg)) for leg in legs]

    def way(self, tail: Site, head: Site) -> Floats:
        """In the instance's coordinates: along the streets if it has them, or else straight."""
        ends, streets = np.array([(tail.x, tail.y), (head.x, head.y)], dtype=float), self.instance.streets
        if streets is None or (nodes := self._ways.get((self._nodes[tail.id], self._nodes[head.id]))) is None:
            return ends
        return np.vstack([ends[0], np.column_stack([streets.x[nodes], streets.y[nodes]]), ends[1]])

    @cached_property
    def _nodes(self) -> dict[str, int]:
        from decomp.inputs.streets.driving import snap  # Its libraries take a while to import.

        assert self.instance.streets
        return dict(zip((site.id for site in self.sites), snap(self.instance.streets, *self._places.T)[0].tolist()))

    @cached_property
    def _ways(self) -> dict[tuple[int, int], list[int]]:
        from decomp.inputs.streets.driving import ways

        assert self.instance.streets
        legs = (leg for drive in self.account.drives for leg in self.legs(drive))
        return ways(self.instance.streets, ((self._nodes[tail.id], self._nodes[head.id]) for tail, head in legs))

    def street_pieces(self) -> Floats:
        """[piece, end, axis], flat, with one piece for both directions."""
        streets = self.instance.streets
        if streets is None or not self.sites:
            return np.empty((0, 2, 2))
        pairs = np.unique(np.sort(np.column_stack([streets.tails, streets.heads]), axis=1), axis=0)
        return self.flat(np.column_stack([streets.x, streets.y]))[pairs]
