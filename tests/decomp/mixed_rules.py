"""Seeded cities that mix the rules of real stations, each with a valid plan that no solver has made."""

import numpy as np

import decomp

TYPES = "paper", "glass", "food"
FACILITIES = "f0", "f1", "f2"
POINTS = 8


def mixed_case(seed):
    """Every fourth has no open facility. Odd seeds have distances that depend on the direction."""
    random = np.random.default_rng(seed)
    opened = FACILITIES[: seed % 4]
    wastes = [_waste(random, name, is_direct=not opened) for name in TYPES]
    sites = {
        "points": [_point(random, f"c{at}") for at in range(POINTS)],
        "facilities": [_facility(random, name) for name in FACILITIES],
        "plants": [_site(random, f"{name}-plant") | _fees(random) | {"waste": name} for name in TYPES],
    }
    data = {"name": "mixed", "coordinates": "planar", "waste_types": wastes, **sites}
    if seed % 2:
        ids = [site["id"] for kind in sites.values() for site in kind]
        data["distances"] = {"ids": ids, "km": random.uniform(1, 9, (len(ids), len(ids)))}
    city = decomp.Instance.from_dict(data)
    streams = {waste.id: _routes(random, city, waste, opened) for waste in city.waste_types}
    plan = decomp.Plan.from_dict({"facilities": opened, "streams": streams})
    verdict = decomp.check(city, plan)
    assert verdict.broken == ()
    return city, plan.replace(objective=verdict.cost)


def _waste(random, name, is_direct):
    shuttles = is_direct or random.random() < 0.6
    rates = ("small_cost_per_km", "large_cost_per_km", "small_unload_cost", "large_unload_cost")
    return {key: random.uniform(0.5, 3) for key in (*rates, "small_co2_per_km", "large_co2_per_km")} | {
        "id": name,
        "small_capacity": 4,
        "large_capacity": 3 if shuttles else 20,
        "transfer": "shuttle" if shuttles else "tours",
        "direct": is_direct or (shuttles and random.random() < 0.5),
        "trips": "closed" if random.random() < 0.5 else "chained",
        "frequency": random.choice([0.5, 1.0, 2.0]),
    }


def _site(random, name):
    return {"id": name, "x": random.uniform(0, 10), "y": random.uniform(0, 10)}


def _fees(random):
    return {"running_cost": random.choice([0.0, 30.0]), "cost_per_unit": random.choice([0.0, 1.5])}


def _point(random, name):
    return _site(random, name) | {"demand": {waste: random.uniform(0.1, 2) for waste in TYPES}}


def _facility(random, name):
    """The first takes every type."""
    choices = [None, 18] if name == FACILITIES[0] else [None, 18, 0]
    return _site(random, name) | _fees(random) | {"capacity": {waste: random.choice(choices) for waste in TYPES}}


def _routes(random, city, waste, opened):
    """Each trip has two points. Under tours, one ends at every facility that takes the type."""
    plant = f"{waste.id}-plant"
    usable = [site.id for site in city.facilities if site.id in opened and site.capacity_for(waste)]
    toured = usable if waste.transfer == "tours" else []
    ends = [*toured, *random.choice(usable + [plant] * waste.direct, POINTS).tolist()]
    collection = []
    for at, end in zip(range(0, POINTS, 2), ends):
        if waste.trips == "closed" or not collection:
            collection.append(end)
        collection += [f"c{at}", f"c{at + 1}", end]
    return {"plant": plant, "collection": collection, "transfer": [plant, *toured, plant] if toured else []}
