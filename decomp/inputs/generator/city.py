"""Putting a synthetic city together."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from decomp.inputs.formats import PathLike
from decomp.inputs.generator import stations, waste
from decomp.inputs.generator.places import Districts, StreetCorners
from decomp.inputs.generator.shape import LimitedBy, Numbers, Shape, Words
from swiftcore.arrays import Floats
from swiftcore.instance import Instance

# How far sites lie from a point, as a share of the city's width.
_FACILITY_SPREAD = 0.05
_PLANT_SPREAD = 0.15
_PRICES = (60, 180)  # The least and the most that a site costs under a budget.
# Each of these draws from a random stream of its own, so that asking for it changes nothing else in the city.
_THINNING_STREAM = 1
_PRICING_STREAM = 2
_CAPACITY_STREAM = 3
_CHARGING_STREAM = 4


def generate(
    *,
    points: int = 471,
    facilities: int = 16,
    types: int = 4,
    max_facilities: int | None = None,
    seed: int = 0,
    streets: PathLike | None = None,
    stops_per_trip: Numbers | None = None,
    load_spread: float | None = None,
    share_of_points: Numbers | None = None,
    facilities_filled: Numbers | None = None,
    limited_by: LimitedBy = "count",
    cost_per_km: Numbers | None = None,
    unload_cost: Numbers | None = None,
    one_way: bool = False,
    bridges: int | None = None,
    facility_capacity: Numbers | None = None,
    running_cost: Numbers | None = None,
    cost_per_unit: Numbers | None = None,
    transfer: Words | None = None,
    direct: bool = False,
    trips: Words | None = None,
    frequency: Numbers | None = None,
) -> Instance:
    """A feasible city of districts, with up to four waste types. By default half of the facilities may open.

    ``stops_per_trip`` sizes the small vehicle. ``facilities_filled`` sizes the large one, and so the facilities: by
    default the first type fills nearly all that may open. ``share_of_points`` is the share that have a type. Each of
    these is one number, or one for each type. ``load_spread`` is the loads' standard deviation over their mean.

    ``limited_by="budget"`` gives the sites unlike prices, with money for ``max_facilities`` of average price, and
    ``"nothing"`` lets any number open. ``cost_per_km`` and ``unload_cost`` are one number, or (small, large vehicle).

    With ``streets``, an OpenStreetMap or GraphML file, the sites are scattered over its streets and driven to on them.
    ``one_way``, and a river with so many ``bridges``, put the city on a made-up grid of streets instead.

    The rest give it real stations. ``facility_capacity`` is a share of a type's waste. Like ``transfer``, ``trips`` and
    ``frequency``, it is one value, or one for each type. ``running_cost`` and ``cost_per_unit`` are one number, or
    (facility, plant). Sites vary around these capacities and costs. ``direct`` holds for each type that shuttles.
    """
    shape = Shape(**locals())
    city = _in_straight_lines(shape)
    if shape.has_grid:
        return _on_grid(city, shape)
    if streets is None:
        return city
    from decomp.inputs.city.travel import on_streets  # It takes a while to import.

    return on_streets(city, Path(streets))


def _in_straight_lines(shape: Shape) -> Instance:
    random = np.random.default_rng(shape.seed)
    kinds = waste.kinds_of(shape)
    names = [kind.name for kind in kinds]
    places = _places(shape, random)
    loads = waste.draw_loads(shape, random)
    facilities = places.candidates(shape.facilities, _FACILITY_SPREAD)
    most_plants = 1 + shape.points // 4
    plants = {kind.name: places.candidates(min(kind.plants, most_plants), _PLANT_SPREAD) for kind in kinds}

    waste.thin_out(shape, loads, np.random.default_rng([shape.seed, _THINNING_STREAM]))
    small_capacities = waste.fit_small_vehicles(shape, loads)
    return Instance.from_arrays(
        coordinates="planar" if shape.streets is None else "lonlat",
        name=f"city-{shape.points}-{shape.seed}",
        points=places.points,
        demand=dict(zip(names, loads)),
        facilities=facilities,
        plants=plants,
        small_capacity=dict(zip(names, small_capacities)),
        large_capacity=dict(zip(names, waste.large_capacities(shape, loads))),
        **waste.rates(shape),
        **_limit(shape, plants),
        facility_capacity=stations.capacities(shape, loads, np.random.default_rng([shape.seed, _CAPACITY_STREAM])),
        **stations.charges(shape, plants, np.random.default_rng([shape.seed, _CHARGING_STREAM])),
        **stations.rules(shape),
    )


def _places(shape: Shape, random: np.random.Generator) -> Districts | StreetCorners:
    if shape.streets is None:
        return Districts(random, shape.points)
    return StreetCorners(random, shape.points, Path(shape.streets))


def _limit(shape: Shape, plants: dict[str, Floats]) -> dict[str, Any]:
    """The sites' prices and what limits a design, as arguments of ``from_arrays``."""
    if shape.limited_by == "nothing":
        return {"facility_cost": 1.0}
    if shape.limited_by == "count":
        return {"facility_cost": 1.0, "max_facilities": shape.usual_open}
    random = np.random.default_rng([shape.seed, _PRICING_STREAM])
    facility_cost = random.uniform(*_PRICES, shape.facilities).round()
    plant_cost = {name: random.uniform(*_PRICES, len(own)).round() for name, own in plants.items()}
    # The cheapest sites cost no more than the average ones, so this buys enough of them.
    budget = shape.usual_open * facility_cost.mean() + sum(own.mean() for own in plant_cost.values())
    return {"facility_cost": facility_cost, "plant_cost": plant_cost, "budget": math.ceil(budget)}


def _on_grid(city: Instance, shape: Shape) -> Instance:
    from decomp.inputs.generator.grid import grid_km  # SciPy takes a while to import.

    places = np.array([(site.x, site.y) for site in city.sites])
    km = grid_km(places, shape.one_way, shape.bridges)
    return city.replace(distances={"ids": [site.id for site in city.sites], "km": km})
