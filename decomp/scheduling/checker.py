"""Check finished shifts against the plan. It works on ids, and uses none of the search's tables."""

import math
from collections import Counter
from collections.abc import Iterator

from decomp.scheduling.routes import Route
from decomp.scheduling.schedule import Fleet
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
        loads = sum(stop in route.amounts for stop in stops)
        hours = km / settings.speed + settings.standing_hours(loads, len(stops) - loads)
        if hours > settings.hours * FIT:
            yield f"shift {shift.number} takes {hours:.10g} h"
        if not (math.isclose(km, shift.km) and math.isclose(hours, shift.hours)):
            yield f"shift {shift.number} misstates its km or its hours"
    if driven != Counter((*sorted(site.id for site in trip.stops), trip.end.id) for trip in route.trips):
        yield "the shifts do not drive each of the plan's trips once"
    if fleet.lower_bound > len(fleet.shifts):
        yield f"{len(fleet.shifts)} shifts are fewer than their lower bound of {fleet.lower_bound}"
