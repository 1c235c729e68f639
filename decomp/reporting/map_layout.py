"""Where things are drawn: sites on a flat map in km, and the line that each leg follows."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from decomp.inputs.streets.pieces import KM_PER_DEGREE
from decomp.reporting.account import Account
from decomp.reporting.drives import Drive
from swiftcore.arrays import Floats
from swiftcore.parts import Point, Site

COLOURS = ("#1b7f5c", "#2f6fd0", "#d9730d", "#a63fa1", "#c2333b", "#0f95a8", "#7a5c2e", "#5b6470")
_MARGIN = 0.06  # Of the sites' extent.

Leg = tuple[Site, Site]


def is_placed(site: Site) -> bool:
    return site.x is not None and site.y is not None


def _legs(route: Sequence[Site]) -> list[Leg]:
    return [leg for leg in pairwise(route) if all(map(is_placed, leg))]


class MapLayout:
    def __init__(self, account: Account, routes: Sequence[Sequence[Site]] | None = None) -> None:
        """``routes`` are those to be drawn, if not the plan's own. They may stop at a site that the instance lacks."""
        self.account, self.instance = account, account.instance
        self._routes = [each for drive in account.drives for each in drive.stretches()] if routes is None else routes
        sites = {site.id: site for sites in (self.instance.sites, *self._routes) for site in sites}
        self.sites = [site for site in sites.values() if is_placed(site)]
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

    def lines(self, drive: Drive, among_points: bool | None = None) -> list[Floats]:
        return [line for route in drive.stretches() for line in self.lines_through(route, among_points)]

    def lines_through(self, route: Sequence[Site], among_points: bool | None = None) -> list[Floats]:
        """Flat. ``among_points`` picks the legs between two points, or the others."""
        legs = _legs(route)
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
        legs = (leg for route in self._routes for leg in _legs(route))
        return ways(self.instance.streets, ((self._nodes[tail.id], self._nodes[head.id]) for tail, head in legs))

    def street_pieces(self) -> Floats:
        """[piece, end, axis], flat, with one piece for both directions."""
        streets = self.instance.streets
        if streets is None or not self.sites:
            return np.empty((0, 2, 2))
        pairs = np.unique(np.sort(np.column_stack([streets.tails, streets.heads]), axis=1), axis=0)
        return self.flat(np.column_stack([streets.x, streets.y]))[pairs]
