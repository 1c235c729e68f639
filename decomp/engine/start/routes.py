"""Repairing one stream of a start plan: remove the stops that no longer fit, then insert each missing point cheapest.

It needs no compiled code, like the warm start.
"""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.deadline import Deadline
from swiftcore.plan import Plan, StreamPlan
from swiftcore.problem import PLAN_FIT, OpenSet, Routes, Stream
from swiftcore.transfer import Haul, fits, routes_with, transfer_of


def repaired_routes(
    stream: Stream, facility_ids: Sequence[str], plan: Plan, facilities: OpenSet, plant: int, deadline: Deadline
) -> Routes | None:
    """``None`` if the plan has nothing to keep, if some point finds no place, or if the time is up."""
    given = plan.streams.get(stream.waste)
    if given is None or not stream.can_serve(facilities, plant):
        return None
    route = _RouteInRepair(stream, facilities, plant)
    route.keep(_nodes(stream, facility_ids, plan, given))
    if not (route.stops and route.serve_idle_sites() and route.insert_missing_points(deadline)):
        return None
    hauls = [transfer_of(stream).first_haul(plant, facilities, route.stock)]
    if not stream.shuttles:
        hauls.append(_kept_haul(stream, facility_ids, given, facilities, plant))
    options = (routes_with(stream, route.collection(), haul) for haul in hauls)
    return min((routes for routes in options if math.isfinite(routes.cost) and fits(stream, routes)), default=None)


def _nodes(stream: Stream, facility_ids: Sequence[str], plan: Plan, given: StreamPlan) -> list[int]:
    """Without the points that are gone. A site that is gone gets a number after all others."""
    node = {name: at for at, name in enumerate((*stream.point_ids, *facility_ids, *stream.plant_ids))}
    gone = len(node)
    sites = {*plan.facilities, given.plant}
    return [node.get(stop, gone) for stop in given.collection if stop in node or stop in sites]


def _kept_haul(stream: Stream, facility_ids: Sequence[str], given: StreamPlan, facilities: OpenSet, plant: int) -> Haul:
    """The given tours through the facilities that stay. Each other facility stands alone."""
    waiting = {facility_ids[at]: at for at in facilities if stream.is_used[at]}
    tours = [
        tuple(waiting.pop(stop) for stop in stops if stop in waiting)
        for _, stops in groupby(given.transfer, lambda stop: stop == given.plant)
    ]
    toured = {stop for tour in tours for stop in tour}
    return Haul(plant, (*filter(None, tours), *((at,) for at in facilities if at not in toured)))


class _RouteInRepair:
    """A trip is its points and then the site where it unloads.

    It starts where the last one ended, or if trips are closed at its own site. So the trips always make a route.
    """

    def __init__(self, stream: Stream, facilities: OpenSet, plant: int) -> None:
        self._stream = stream
        self._sites = stream.n + np.array([at for at in stream.sites(facilities, plant) if stream.is_used[at]], int)
        self._room = stream.room[plant] * PLAN_FIT
        self._trip_room = stream.trip_capacity * PLAN_FIT
        self._start: int | None = None
        self.stops: list[int] = []
        self.stock: Floats = np.zeros(stream.m)

    def keep(self, nodes: Sequence[int]) -> None:
        """Take the trips of a route as far as they fit. One whose site has closed unloads at the nearest."""
        if nodes and nodes[0] in self._sites:
            self._start = nodes[0]
        points: list[int] = []
        seen: set[int] = set()
        for node in (*nodes, len(self._stream.small)):  # The last trip may lack its site.
            if node >= self._stream.n and points:
                self._keep_trip(points, node if node in self._sites else self._nearest_site(points[-1]))
                points = []
            elif node < self._stream.n and node not in seen:
                points.append(node)
                seen.add(node)

    def _nearest_site(self, point: int) -> int:
        return int(self._sites[self._stream.small[point, self._sites].argmin()])

    def _keep_trip(self, points: list[int], site: int) -> None:
        stream = self._stream
        room = min(self._trip_room, self._room_at(site))
        kept = [site if stream.is_closed else self._last_site(site)]
        for point in points:
            if stream.demand[point] <= room and math.isfinite(stream.small[kept[-1], point]):
                kept.append(point)
                room -= stream.demand[point]
        while len(kept) > 1 and math.isinf(stream.small[kept[-1], site]):
            kept.pop()
        if len(kept) > 1:
            self._add_trip(kept[1:], site)

    def _room_at(self, site: int | Ints) -> Floats:
        return (self._room - self.stock)[site - self._stream.n]

    def _last_site(self, default: int) -> int:
        if self.stops:
            return self.stops[-1]
        return default if self._start is None else self._start

    def _add_trip(self, points: list[int], site: int) -> None:
        if not self.stops:
            self._start = self._last_site(site)
        self.stops += [*points, site]
        self.stock[site - self._stream.n] += self._stream.demand[points].sum()

    def serve_idle_sites(self) -> bool:
        """Give each site that needs a trip its nearest point that is free, or that a trip can spare."""
        stream = self._stream
        for site in self._sites.tolist():
            if site in self.stops or not stream.needs_trip[site - stream.n]:
                continue
            tails, heads, ends = self._arcs()
            costs = stream.small[: stream.n, site].copy()
            is_alone = (tails[:-1] >= stream.n) & (heads[1:] >= stream.n)
            costs[heads[:-1][is_alone]] = np.inf
            costs[stream.demand > self._room_at(site)] = np.inf
            point = int(costs.argmin())
            if math.isinf(costs[point]):
                return False
            if point in self.stops:
                at = self.stops.index(point)
                self.stock[ends[at] - stream.n] -= stream.demand[point]
                del self.stops[at]
            self._add_trip([point], site)
        return True

    def insert_missing_points(self, deadline: Deadline) -> bool:
        """The heaviest first."""
        missing = np.setdiff1d(np.arange(self._stream.n), self.stops)
        for point in missing[np.argsort(-self._stream.demand[missing], kind="stable")].tolist():
            if deadline.has_passed() or not self._insert(point):
                return False
        return True

    def _insert(self, point: int) -> bool:
        """Into a trip with room, or as a trip of its own from a site and back."""
        stream, demand = self._stream, self._stream.demand[point]
        tails, heads, ends = self._arcs()
        is_site = heads >= stream.n
        trip: Ints = np.cumsum(is_site) - is_site
        loads = np.bincount(trip[~is_site], stream.demand[heads[~is_site]])
        detours = stream.small[tails, point] + stream.small[point, heads]
        detours -= np.minimum(stream.small[tails, heads], stream.ceiling)
        detours[(loads[trip] + demand > self._trip_room) | (self._room_at(ends) < demand)] = np.inf

        last = self.stops[-1]
        is_on_route = stream.is_closed | np.isin(self._sites, heads)
        own_trips = stream.small[np.where(is_on_route, self._sites, last), point] + stream.small[point, self._sites]
        own_trips[self._room_at(self._sites) < demand] = np.inf
        if math.isinf(min(detours.min(), own_trips.min())):
            return False

        if detours.min() <= own_trips.min():
            at = int(detours.argmin())
            site, stops = int(ends[at]), [point]
        else:
            site = int(self._sites[own_trips.argmin()])
            at = self.stops.index(site) + 1 if site in self.stops else len(self.stops)
            stops = [point, site]
        self.stops[at:at] = stops
        self.stock[site - stream.n] += demand
        return True

    def _arcs(self) -> tuple[Ints, Ints, Ints]:
        """For each stop: where the vehicle comes from, the stop itself, and where its trip unloads."""
        heads = np.array(self.stops)
        is_site = heads >= self._stream.n
        ends = heads[is_site][np.cumsum(is_site) - is_site]
        tails = np.array([self._start, *self.stops[:-1]])
        if self._stream.is_closed:
            tails = np.where(tails >= self._stream.n, ends, tails)
        return tails, heads, ends

    def collection(self) -> tuple[int, ...]:
        """As ``Routes`` has it."""
        route: list[int] = []
        for tail, head, _ in zip(*(each.tolist() for each in self._arcs())):
            if not route or (self._stream.is_closed and tail >= self._stream.n):
                route.append(tail)
            route.append(head)
        return tuple(route)
