"""Small random instances with every awkward feature of the model."""

from typing import Any

import numpy as np

from swiftcore.instance import Instance


def awkward_instance(seed: int, most_points: int = 5, most_facilities: int = 3, least_facilities: int = 2) -> Instance:
    """Mixes one-way and non-metric costs, missing roads, empty points, fractional and tight loads, and limits."""
    random = np.random.default_rng(seed)
    n, m = int(random.integers(3, most_points + 1)), int(random.integers(least_facilities, most_facilities + 1))
    names = ["organic", "paper"][: random.integers(1, 3)]
    demand = {name: _demand(random, n) for name in names}
    plain = Instance.from_arrays(
        name=f"awkward-{seed}",
        points=random.uniform(0, 10, (n, 2)),
        demand=demand,
        facilities=random.uniform(0, 10, (m, 2)),
        plants={name: random.uniform(0, 10, (random.integers(1, 3), 2)) for name in names},
        small_capacity={name: _capacity(random, demand[name], 0.2, 0.9) for name in names},
        large_capacity={name: _capacity(random, demand[name], 0.45, 1.3) for name in names},
        large_cost_per_km=random.choice([0.0, 0.3, 1.0, 2.5]),
        small_unload_cost=random.choice([0.0, 1.5]),
        large_unload_cost=random.choice([0.0, 4.0]),
        facility_cost=random.integers(5, 15, m),
        visit_empty_points=random.random() < 0.5,
        budget=random.integers(30, 60) if random.random() < 0.6 else None,
        max_facilities=random.integers(2, m + 1) if random.random() < 0.3 else None,
    )
    data = plain.to_dict()
    for plant in data["plants"]:
        plant["cost"] = int(random.integers(0, 12))
    if random.random() < 0.3:
        data["facilities"][-1]["fixed"] = str(random.choice(["open", "closed"]))
    ids = [site["id"] for kind in ("points", "facilities", "plants") for site in data[kind]]
    if random.random() < 0.75:
        data["distances"] = {"ids": ids, "km": _matrix(random, len(ids))}
    for key in ("small_costs", "large_costs"):
        if random.random() < 0.2:
            data["waste_types"][0][key] = {"ids": ids, "cost": _matrix(random, len(ids))}
    return Instance.from_dict(data)


def _demand(random: np.random.Generator, n: int) -> np.ndarray:
    demand = random.uniform(1, 9, n).round(random.choice([0, 1, 6]))
    demand[1:] *= random.choice([1.0, 0.0, 1e-5], n - 1, p=[0.8, 0.15, 0.05])
    return demand


def _capacity(random: np.random.Generator, demand: np.ndarray, least: float, most: float) -> float:
    """Sometimes exactly the load of a few points."""
    exact = demand[random.random(len(demand)) < 0.6].sum()
    return float(max(demand.max(), exact if random.random() < 0.2 else demand.sum() * random.uniform(least, most)))


def _matrix(random: np.random.Generator, size: int) -> list[list[Any]]:
    costs = random.uniform(0, 4, (size, size)) ** random.choice([1, 3])
    missing = random.random((size, size)) < random.choice([0.0, 0.1, 0.25, 0.4])
    return np.where(missing, np.array(None), costs.round(random.choice([0, 3]))).tolist()
