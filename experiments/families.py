"""Families of tiny instances at the edges of what floating point and LP solvers can take."""

from collections.abc import Callable
from typing import Any

import numpy as np

from decomp.study.scenario import Scenario
from experiments.awkward import awkward_instance
from swiftcore.checker import FIT
from swiftcore.instance import Instance

Data = dict[str, Any]
_NO_ROAD = (1e6, 999999999.0, 1e9, 1e12)
_OFF_THE_EDGE = (0.0, 0.0, 0.0, 2e-16, -2e-16, 5e-13, -5e-13, 1e-10, -1e-10, 1e-8, -1e-8, -1e-6)


def _sites(data: Data) -> list[Data]:
    return [site for kind in ("points", "facilities", "plants") for site in data[kind]]


def _set_distances(data: Data, draw: Callable[[tuple[int, int]], np.ndarray]) -> None:
    ids = [site["id"] for site in _sites(data)]
    data["distances"] = {"ids": ids, "km": draw((len(ids), len(ids))).astype(float)}
    for waste in data["waste_types"]:
        waste |= {"small_costs": None, "large_costs": None}


def _plain(data: Data, random: np.random.Generator) -> None:
    """One-way and non-metric costs, missing roads and empty points, which all other families may have too."""


def _spread(data: Data, random: np.random.Generator) -> None:
    """Costs over twelve orders of magnitude."""
    least = random.choice([-9, -6, -3, 0])
    _set_distances(data, lambda shape: 10 ** random.uniform(least, least + 12, shape))


def _no_road(data: Data, random: np.random.Generator) -> None:
    """A large number stands for a missing road, and some optima must drive one."""
    large, share, absent = random.choice(_NO_ROAD), random.choice([0.2, 0.5, 0.7]), random.choice([0.0, 0.0, 0.2])

    def draw(shape: tuple[int, int]) -> np.ndarray:
        km = np.where(random.random(shape) < share, large, random.integers(1, 30, shape))
        return np.where(random.random(shape) < absent, np.inf, km)

    _set_distances(data, draw)


def _few_roads(data: Data, random: np.random.Generator) -> None:
    """Nearly every entry is that large number, but a few drawn routes have real roads throughout."""
    n, m, large = len(data["points"]), len(data["facilities"]), random.choice(_NO_ROAD)

    def draw(shape: tuple[int, int]) -> np.ndarray:
        is_road = random.random(shape) < 0.1
        for facility in n + random.integers(m, size=2):
            stops, plants = [facility, *random.permutation(n), facility], np.arange(n + m, shape[0])
            is_road[stops[:-1], stops[1:]] = is_road[facility, plants] = is_road[plants, facility] = True
        return np.where(is_road, random.integers(1, 30, shape), large)

    _set_distances(data, draw)
    data["visit_empty_points"] = True
    for waste in data["waste_types"]:
        waste |= {"small_capacity": 100.0, "large_capacity": 100.0}


def _stacked(data: Data, random: np.random.Generator) -> None:
    """Most sites lie on top of one another, or nearly so."""
    spots, apart = random.uniform(0, 10, (random.integers(1, 4), 2)), random.choice([0.0, 1e-12, 1e-9, 1e-6])
    data["distances"] = None
    for waste in data["waste_types"]:
        waste |= {"small_costs": None, "large_costs": None}
    for site in _sites(data) if random.random() < 0.5 else data["points"]:
        site["x"], site["y"] = random.choice(spots) + random.normal(0, 1, 2) * apart


def _zero(data: Data, random: np.random.Generator) -> None:
    """Most arcs, or all, cost nothing."""
    share = random.choice([0.5, 0.8, 1.0])
    _set_distances(data, lambda shape: random.integers(1, 9, shape) * (random.random(shape) >= share))
    for waste in data["waste_types"] if random.random() < 0.7 else ():
        waste |= {"small_unload_cost": 0.0, "large_unload_cost": 0.0}


def _just_holding(amount: float, random: np.random.Generator) -> float:
    """A limit that this amount fits, or misses, by next to nothing."""
    return float(amount / FIT * (1 + random.choice(_OFF_THE_EDGE)))


def _edge_load(data: Data, random: np.random.Generator) -> None:
    """Loads on the tolerance of a vehicle. They are whole, so their sums are the same in any order."""
    for waste in data["waste_types"]:
        loads = random.integers(1, 9, len(data["points"]))
        for point, load in zip(data["points"], loads.tolist()):
            point["demand"][waste["id"]] = load
        for vehicle, share in (("small", 0.5), ("large", 0.8)):
            load = max(loads.max(), loads[random.random(len(loads)) < share].sum())
            waste[f"{vehicle}_capacity"] = _just_holding(load, random) if random.random() < 0.7 else float(load)


def _edge_budget(data: Data, random: np.random.Generator) -> None:
    """Some design's whole-numbered prices are on the tolerance of the budget."""
    opened = random.choice(data["facilities"], random.integers(1, 3), replace=False)
    plants = {plant["waste"]: plant["cost"] for plant in random.permutation(data["plants"])}
    data["budget"] = _just_holding(sum(site["cost"] for site in opened) + sum(plants.values()), random)


_CHANGES = {
    "plain": _plain,
    "spread": _spread,
    "no-road": _no_road,
    "stacked": _stacked,
    "zero": _zero,
    "edge-load": _edge_load,
    "edge-budget": _edge_budget,
    "few-roads": _few_roads,
}
FAMILIES = tuple(_CHANGES)


def instance_of(
    family: str, seed: int, many_candidates: bool = False, points: int = 6, facilities: int = 4
) -> Instance:
    """Of at most these sizes. With ``many_candidates`` there are 23 to 25 of them, of which one or two may open."""
    random = np.random.default_rng([seed, FAMILIES.index(family)])
    if many_candidates:
        data = awkward_instance(seed, min(points, 5), 25, least_facilities=23).to_dict()
        data["max_facilities"] = int(random.integers(1, 3))
        for waste in data["waste_types"] if data["max_facilities"] == 1 else ():
            waste["large_capacity"] *= 2.5
    else:
        data = awkward_instance(seed, points, facilities).to_dict()
    _CHANGES[family](data, random)
    return Instance.from_dict(data | {"name": f"{family}-{seed}"})


def scenarios_of(instance: Instance, seed: int) -> tuple[list[Scenario], list[float]]:
    """Two or three, and their weights. Some leave a waste type as it is, and so share its stream."""
    random, names = np.random.default_rng([seed, len(FAMILIES)]), [waste.id for waste in instance.waste_types]

    def factors(least: float, most: float) -> dict[str, float]:
        return {name: random.uniform(least, most) for name in names if random.random() < 0.6}

    def drawn(name: str) -> Scenario:
        capacities = {"small_capacity": factors(1.0, 2.5), "large_capacity": factors(0.9, 2.0)}
        cost = random.choice([1.0, 1.0, 0.3, 0.9])
        return Scenario.from_dict({"name": name, "demand": factors(0.4, 1.15), "cost": cost, **capacities})

    scenarios = [Scenario(name="original"), *map(drawn, "ab"[: random.integers(1, 3)])]
    return scenarios, (10 ** random.uniform(-1, 1, len(scenarios))).tolist()
