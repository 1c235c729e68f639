"""A check of ``shifts.json``, and an enumeration of shifts. They read the JSON formats, and import none of the product.

python -m tests.shift_check INSTANCE.json PLAN.json SHIFTS.json
"""

import json
import math
import sys
from functools import cache
from itertools import pairwise, permutations, product
from pathlib import Path

VEHICLES = {"collection": "small", "transfer": "large"}


def rules_of(instance, waste):
    return next(each for each in instance["waste_types"] if each["id"] == waste)


def unloading_sites(plan, waste, echelon):
    """Collection meets the plant only by direct haul."""
    plant = plan["streams"][waste]["plant"]
    return [*plan["facilities"], plant] if echelon == "collection" else [plant]


def road_km(instance, waste, echelon, garage_at=None):
    """A function of two ids."""
    places = {s["id"]: (s.get("x"), s.get("y")) for kind in ("points", "facilities", "plants") for s in instance[kind]}
    places.setdefault("garage", garage_at)
    table = instance.get("distances")
    costs = rules_of(instance, waste).get(f"{VEHICLES[echelon]}_costs")

    def row(name):
        """A site that the table lacks has the row of one on the same spot."""
        ids = table["ids"]
        return ids.index(name) if name in ids else [places.get(other) for other in ids].index(places[name])

    @cache
    def km(tail, head):
        if tail == head:
            return 0.0
        if costs and {tail, head} <= set(costs["ids"]):  # noqa: SIM102
            if costs["cost"][costs["ids"].index(tail)][costs["ids"].index(head)] is None:
                return math.inf
        if table:
            value = table["km"][row(tail)][row(head)]
            return math.inf if value is None else value
        if instance["coordinates"] == "planar":
            return math.dist(places[tail], places[head])
        lon1, lat1, lon2, lat2 = map(math.radians, (*places[tail], *places[head]))
        half = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
        return 2 * 6371.0088 * math.asin(math.sqrt(half))

    return km


def cut(stops, plan, waste, echelon):
    """Into (where it loads, where it unloads). What is left on board at the end unloads nowhere."""
    unloading = unloading_sites(plan, waste, echelon)
    trips, loaded = [], []
    for stop in stops:
        if stop in unloading:
            trips, loaded = [*trips, (tuple(sorted(loaded)), stop)], []
        else:
            loaded.append(stop)
    return trips + [(tuple(loaded), "")] * bool(loaded)


def planned(instance, plan, waste, echelon):
    if echelon == "transfer" and rules_of(instance, waste).get("transfer") == "shuttle":
        return whole_runs(instance, plan, waste)
    return [(stops, end) for stops, end in cut(plan["streams"][waste][echelon], plan, waste, echelon) if stops]


def whole_runs(instance, plan, waste):
    demand = {point["id"]: point["demand"].get(waste, 0) for point in instance["points"]}
    trips, runs = planned(instance, plan, waste, "collection"), []
    for facility in plan["facilities"]:
        load = sum(demand[stop] for stops, end in trips if end == facility for stop in stops)
        count = math.ceil(load / rules_of(instance, waste)["large_capacity"] / (1 + 1e-9))
        runs += [((facility,), plan["streams"][waste]["plant"])] * count
    return runs


def speed_of(echelon, day):
    return day.get("transfer_speed", day["speed"]) if echelon == "transfer" else day["speed"]


def loading_minutes(stop, day):
    return day.get("point_minutes", {}).get(stop, day.get("stop_minutes", 0))


def hours_of(km, trips, echelon, day):
    loading = sum(loading_minutes(stop, day) for stops, _ in trips for stop in stops)
    return km / speed_of(echelon, day) + (loading + len(trips) * day.get("unload_minutes", 0)) / 60


def leaves(shift):
    """In hours since day 1 began."""
    hour, minute = map(int, shift["start"].split(":"))
    return 24 * (shift["day"] - 1) + hour + minute / 60


def timed_stops(shift, km, unloading, echelon, day):
    """Each stop between the garages, with its arrival and departure."""
    now = leaves(shift)
    for before, stop in pairwise(shift["stops"][:-1]):
        arrival = now + km(before, stop) / speed_of(echelon, day)
        minutes = day.get("unload_minutes", 0) if stop in unloading else loading_minutes(stop, day)
        now = arrival + minutes / 60
        yield stop, arrival, now


def early_transfers(instance, plan, result, day, garage_at):
    """No unloading at a facility may end after a tour or a run arrives there."""
    for waste, stream in result["streams"].items():
        filled = {}
        km = road_km(instance, waste, "collection", garage_at)
        unloading = unloading_sites(plan, waste, "collection")
        for shift in stream["collection"]:
            for stop, _, departure in timed_stops(shift, km, unloading, "collection", day):
                if stop in plan["facilities"]:
                    filled[stop] = max(departure, filled.get(stop, 0))
        km = road_km(instance, waste, "transfer", garage_at)
        for shift in stream["transfer"]:
            for stop, arrival, _ in timed_stops(shift, km, [plan["streams"][waste]["plant"]], "transfer", day):
                if arrival < filled.get(stop, 0) - 1e-6:
                    yield f"{waste} transfer: loads at {stop} before the waste is there"


def truck_faults(result, day):
    trucks = {}
    for waste, echelon in product(result["streams"], VEHICLES):
        for shift in result["streams"][waste][echelon]:
            trucks.setdefault(shift["truck"], []).append((leaves(shift), shift["hours"], waste, echelon))
    for truck, shifts in trucks.items():
        starts, hours, types, echelons = zip(*sorted(shifts))
        if any(start + own > following + 1e-6 for start, own, following in zip(starts, hours, starts[1:])):
            yield f"truck {truck}: drives two shifts at once"
        if len(shifts) > day.get("shifts_per_week", 5):
            yield f"truck {truck}: drives too many shifts"
        groups = day.get("shared_trailers", []) if "transfer" in echelons else []
        if len(set(echelons)) > 1 or not any(set(types) <= set(group) for group in [types[:1], *groups]):
            yield f"truck {truck}: is not the vehicle for all its shifts"
    if len(trucks) != result["trucks"]:
        yield "the number of trucks is misstated"


def faults(instance, plan, result, day, garage_at=None):
    found = []
    for waste, echelon in product(plan["streams"], VEHICLES):
        km, driven = road_km(instance, waste, echelon, garage_at), []
        for shift in result["streams"][waste][echelon]:
            stops = shift["stops"]
            trips, length = cut(stops[1:-1], plan, waste, echelon), sum(km(*leg) for leg in pairwise(stops))
            hours, driven = hours_of(length, trips, echelon, day), driven + trips
            if not stops[0] == stops[-1] == result["garage"]:
                found.append(f"{waste} {echelon}: a shift is not from the garage to the garage")
            if hours > day["hours"] * (1 + 1e-9):
                found.append(f"{waste} {echelon}: a shift takes {hours} h")
            if abs(length - shift["km"]) > 1e-6 or abs(hours - shift["hours"]) > 1e-6:
                found.append(f"{waste} {echelon}: a shift misstates its km or hours")
        if sorted(driven) != sorted(planned(instance, plan, waste, echelon)):
            found.append(f"{waste} {echelon}: the trips are not the plan's, once each")
    if result["format"] != "swift-shifts/1":  # That has no trucks, days or starts.
        found += [*early_transfers(instance, plan, result, day, garage_at), *truck_faults(result, day)]
    return found


def enumerate_shifts(instance, plan, waste, echelon, garage, day):
    """The fewest shifts and then km, over every sequence of trips, every way to cut it, and every order of stops."""
    km = road_km(instance, waste, echelon)

    @cache
    def trip_km(origin, stops, end):
        return min(sum(km(*leg) for leg in pairwise((origin, *order, end))) for order in permutations(stops))

    @cache
    def best(left):
        options = [(math.inf, math.inf) if left else (0, 0.0)]
        for trips in (each for size in range(1, len(left) + 1) for each in permutations(left, size)):
            origins = [garage, *(end for _, end in trips)]
            length = sum(trip_km(origin, *trip) for origin, trip in zip(origins, trips)) + km(origins[-1], garage)
            if hours_of(length, trips, echelon, day) <= day["hours"] * (1 + 1e-9):
                count, rest = best(left - set(trips))
                options.append((count + 1, rest + length))
        return min(options)

    return best(frozenset(planned(instance, plan, waste, echelon)))


if __name__ == "__main__":
    instance, plan, result = (json.loads(Path(name).read_text(encoding="utf-8")) for name in sys.argv[1:])
    sys.exit("\n".join(faults(instance, plan, result, result["settings"])) or print("valid"))
