"""Check finished shifts against the plan. It works on ids, and uses none of the search's tables."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from decomp.scheduling.routes import Route
from decomp.scheduling.schedule import Fleet, Shift
from decomp.scheduling.settings import ShiftSettings
from swiftcore.checker import FIT
from swiftcore.parts import Site


def fleet_faults(fleet: Fleet, route: Route, garage: Site, settings: ShiftSettings) -> Iterator[str]:
    driven: Counter[tuple[str, ...]] = Counter()
    for shift in fleet.shifts:
        first, *stops, last = shift.stops
        loaded: list[str] = []
        for stop in stops:
            if stop in route.amounts:
                loaded.append(stop)
            else:
                driven[(*sorted(loaded), stop)] += 1
                loaded = []
        if loaded or not first == last == garage.id:
            yield f"shift {shift.number} does not leave the garage and return to it empty"
        km = math.fsum(route.roads.legs(shift.sites))
        arrivals = _arrivals(shift, route, settings)
        hours = arrivals[-1]
        if hours > settings.hours * FIT:
            yield f"shift {shift.number} takes {hours:.10g} h"
        if not (math.isclose(km, shift.km) and math.isclose(hours, shift.hours)):
            yield f"shift {shift.number} misstates its km or its hours"
        if not all(math.isclose(visit.arrival, own) for visit, own in zip(shift.visits, arrivals)):
            yield f"shift {shift.number} misstates when it arrives at a stop"
    if driven != Counter((*sorted(site.id for site in trip.stops), trip.end.id) for trip in route.trips):
        yield "the shifts do not drive each of the plan's trips once"
    yield from _wrong_amounts(fleet, route)
    if fleet.lower_bound > len(fleet.shifts):
        yield f"{len(fleet.shifts)} shifts are fewer than their lower bound of {fleet.lower_bound}"


def _wrong_amounts(fleet: Fleet, route: Route) -> Iterator[str]:
    """Several runs may share a facility's load, and together they must take all of it."""
    loaded = dict.fromkeys(route.amounts, 0.0)
    for shift in fleet.shifts:
        for visit in shift.visits:
            if visit.action == "load":
                loaded[visit.site.id] += visit.amount
    for site, amount in route.amounts.items():
        if not math.isclose(loaded[site], amount):
            yield f"the shifts load {loaded[site]:.10g} at {site}, which has {amount:.10g}"


def _arrivals(shift: Shift, route: Route, settings: ShiftSettings) -> list[float]:
    """At each stop, in hours since the start."""
    minutes = [0.0]
    for stop in shift.stops[1:-1]:
        minutes.append(settings.loading_minutes(stop) if stop in route.amounts else settings.unload_minutes)
    speed = settings.speed_of(route.echelon)
    steps = (standing / 60 + km / speed for standing, km in zip(minutes, route.roads.legs(shift.sites).tolist()))
    return list(accumulate(steps, initial=0.0))
