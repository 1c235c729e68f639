"""The rules of real stations, drawn at random for a tiny instance."""

from typing import Any

import numpy as np

from swiftcore.instance import Instance

Data = dict[str, Any]


def with_station_rules(instance: Instance, seed: int) -> Instance:
    """Each rule applies by chance, so they come alone and mixed."""
    random, data = np.random.default_rng([seed, 2]), instance.to_dict()
    chance = random.choice([0.2, 0.5, 0.8])
    for rule in (_shuttles, _closed_trips, _frequencies, _capacities, _running_costs, _unit_costs, _fixed_plant):
        if random.random() < chance:
            rule(data, random)
    return Instance.from_dict(data)


def _some(parts: list[Data], random: np.random.Generator) -> list[Data]:
    return [part for part in parts if random.random() < 0.7]


def _shuttles(data: Data, random: np.random.Generator) -> None:
    for waste in _some(data["waste_types"], random):
        waste |= {"transfer": "shuttle", "direct": bool(random.random() < 0.5)}
        waste["large_capacity"] *= random.choice([1.0, 0.3])
    if all(waste.get("direct") for waste in data["waste_types"]) and random.random() < 0.1:
        for facility in data["facilities"]:
            facility["fixed"] = "closed"


def _closed_trips(data: Data, random: np.random.Generator) -> None:
    for waste in _some(data["waste_types"], random):
        waste["trips"] = "closed"


def _frequencies(data: Data, random: np.random.Generator) -> None:
    for waste in _some(data["waste_types"], random):
        waste["frequency"] = random.choice([0.25, 0.5, 3.0])


def _capacities(data: Data, random: np.random.Generator) -> None:
    """None at all, a share of the demand, or exactly the load of a few points."""
    for facility in _some(data["facilities"], random):
        facility["capacity"] = {}
        for waste in _some(data["waste_types"], random):
            demand = np.array([point["demand"].get(waste["id"], 0.0) for point in data["points"]])
            options = [0.0, demand.sum() * random.uniform(0.2, 0.9), demand[random.random(len(demand)) < 0.6].sum()]
            facility["capacity"][waste["id"]] = random.choice(options, p=[0.2, 0.5, 0.3])


def _running_costs(data: Data, random: np.random.Generator) -> None:
    for site in _some([*data["facilities"], *data["plants"]], random):
        site["running_cost"] = random.uniform(0, 10) * random.choice([1.0, 1.0, 100.0])


def _unit_costs(data: Data, random: np.random.Generator) -> None:
    for site in _some([*data["facilities"], *data["plants"]], random):
        site["cost_per_unit"] = random.uniform(0, 1.5)


def _fixed_plant(data: Data, random: np.random.Generator) -> None:
    plant = data["plants"][random.integers(len(data["plants"]))]
    has_rival = sum(other["waste"] == plant["waste"] for other in data["plants"]) > 1
    plant["fixed"] = "closed" if has_rival and random.random() < 0.5 else "open"
