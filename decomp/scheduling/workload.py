"""What one vehicle has to drive: from a plan's route to a ``ShiftProblem``, and from its grouping to shifts."""

from collections.abc import Sequence

import numpy as np

from decomp.scheduling.orders import Orders
from decomp.scheduling.problem import Grouping, ShiftProblem
from decomp.scheduling.routes import Route
from decomp.scheduling.schedule import Action, Fleet, Shift, Visit
from decomp.scheduling.settings import ShiftSettings
from swiftcore.checker import FIT
from swiftcore.clock import Clock
from swiftcore.parts import Site

_SHIFT_FIT, _PROOF_FIT = (1 + FIT) / 2, FIT**2  # Either side of the checker's, whatever the order of a sum.


class Workload:
    def __init__(self, route: Route, garages: Sequence[Site], settings: ShiftSettings, seed: int) -> None:
        self.route, self._settings = route, settings
        self._ends = list({trip.end.id: trip.end for trip in route.trips}.values())
        origins = list({site.id: site for site in (*self._ends, *garages)}.values())
        self._origin = {site.id: at for at, site in enumerate(origins)}
        self._orders = [Orders(trip, origins, route.roads, seed) for trip in route.trips]
        self._speed = settings.speed_of(route.echelon)
        stops = ([site.id for site in trip.stops] for trip in route.trips)
        self._standing = np.array([settings.standing_hours(own, 1) for own in stops])
        self._trip_ends = np.array([1 + self._origin[trip.end.id] for trip in route.trips])

    def search_orders(self, clock: Clock) -> None:
        for orders in self._orders:
            orders.search(clock)

    def tighten_bounds(self, clock: Clock) -> None:
        for orders in self._orders:
            orders.tighten_bound(clock)

    def problem(self, garage: Site, for_proof: bool = False) -> ShiftProblem:
        """With the best orders known, or for a proof with lower bounds on all orders."""
        settings = self._settings
        km = np.array([orders.least_km if for_proof else orders.km for orders in self._orders]).T
        return ShiftProblem(
            hours=km[self._origins(garage)] / self._speed + self._standing,
            home=self.route.roads.table([garage, *self._ends], [garage])[:, 0] / self._speed,
            ends=self._trip_ends,
            limit=settings.hours * (_PROOF_FIT if for_proof else _SHIFT_FIT),
        )

    def improve_orders(self, garage: Site, grouping: Grouping, clock: Clock) -> None:
        """From the origins that the trips have in these shifts. No shift gets longer."""
        problem, origins = self.problem(garage), self._origins(garage)
        for shift in grouping:
            for origin, trip in zip(problem.origins(shift), shift):
                self._orders[trip].improve(origins[origin], clock)

    def fleet(self, garage: Site, grouping: Grouping, lower_bound: int, first_number: int) -> Fleet:
        """Shifts are numbered from the longest down."""
        route, ordered = self.route, sorted(grouping, key=self.problem(garage).duration, reverse=True)
        shifts = tuple(
            Shift(number, route.waste, route.echelon, self._visits(garage, trips), trip_word=route.trip_word)
            for number, trips in enumerate(ordered, start=first_number)
        )
        return Fleet(route.waste, route.echelon, shifts, lower_bound, route.km)

    def _origins(self, garage: Site) -> list[int]:
        """For each origin of the problem, its number in the orders."""
        return [self._origin[site.id] for site in (garage, *self._ends)]

    def _visits(self, garage: Site, trips: list[int]) -> tuple[Visit, ...]:
        sites, stops_of = [garage], {}
        for at in trips:
            stops_of[at] = self._orders[at].stops(self._origin[sites[-1].id])
            sites += [*stops_of[at], self.route.trips[at].end]
        legs = iter(self.route.roads.legs([*sites, garage]).tolist())
        visits = [Visit(garage, "start", None, 0.0, 0.0, 0.0, 0.0, 0.0)]

        def add(site: Site, action: Action, trip: int | None, amount: float, minutes: float) -> None:
            before = visits[-1]
            km = next(legs)
            arrival = before.departure + km / self._speed
            on_board = before.on_board + amount if action == "load" else 0.0
            visits.append(Visit(site, action, trip, amount, on_board, km, arrival, arrival + minutes / 60))

        for at in trips:
            trip = self.route.trips[at]
            for site in stops_of[at]:
                add(site, "load", trip.number, trip.amounts[site.id], self._settings.loading_minutes(site.id))
            add(trip.end, "unload", trip.number, visits[-1].on_board, self._settings.unload_minutes)
        add(garage, "end", None, 0.0, 0.0)
        return tuple(visits)
