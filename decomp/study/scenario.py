"""Scenarios: the same city under other demands, capacities or costs."""

import re
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from decomp.study.concentration import concentrated
from decomp.study.largest_load import largest_load
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant, WasteType
from swiftcore.schema import Id, Real, Record

EVERY_TYPE = "*"


def _folder_name(name: str) -> str:
    name = re.sub(r"[\s_]+", "-", name.strip().casefold())
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise ValueError(f"should be up to 60 letters, digits and hyphens, since it names a folder, not {name!r:.70}")
    return name


Factor = Annotated[Real, Field(gt=0, le=1e6)]
Factors = Annotated[
    dict[Id, Factor], BeforeValidator(lambda value: value if isinstance(value, dict) else {EVERY_TYPE: value})
]


class Scenario(Record):
    """Factors on an instance. Those of demand and capacity are one number, or one for each waste type named."""

    name: Annotated[Id, AfterValidator(_folder_name)]
    demand: Factors = {}
    small_capacity: Factors = {}
    large_capacity: Factors = {}
    facility_capacity: Factors = {}
    cost: Factor = 1.0  # On the whole objective: driving, unloading, running costs and costs by the unit.
    dominant: Factor = 1.0  # On the demand of one type:
    dominant_type: Id | None = None  # by default, the one that fills the most large vehicles.
    concentration: Factor = 1.0  # How much more the core weighs than before, against the rest.
    core: Annotated[Real, Field(gt=0, lt=1)] = 0.25  # The share of the points that are nearest to
    centre: Id | None = None  # this point. By default it is the most central.

    @classmethod
    def named(cls, name: str) -> "Scenario":
        """One of the paper's six."""
        return choose([name], None)[0]

    def apply(self, instance: Instance) -> Instance:
        """The instance under this scenario."""
        if self == Scenario(name=self.name):
            return instance
        try:
            return self._apply(instance)
        except InputError as error:
            raise InputError(f"scenario {self.name}: {error}") from None

    def _apply(self, instance: Instance) -> Instance:
        names = [waste.id for waste in instance.waste_types]
        for name in (
            *self.demand,
            *self.small_capacity,
            *self.large_capacity,
            *self.facility_capacity,
            self.dominant_type,
        ):
            if name not in (*names, EVERY_TYPE, None):
                raise InputError(f"unknown waste type {name!r}; the types are {', '.join(names)}")
        changed = instance.replace(
            waste_types=[self._vehicles(waste) for waste in instance.waste_types],
            facilities=[self._facility(facility, names) for facility in instance.facilities],
            plants=[self._plant(plant) for plant in instance.plants],
        )
        amounts = np.array([[point.demand.get(name, 0.0) for name in names] for point in instance.points])
        loads = amounts.sum(axis=0) / [waste.large_capacity for waste in instance.waste_types]
        amounts[:, names.index(self.dominant_type) if self.dominant_type in names else loads.argmax()] *= self.dominant
        amounts *= [_factor(self.demand, name) for name in names]
        if self.concentration != 1:
            most = np.array([largest_load(changed, waste) for waste in changed.waste_types])
            amounts = concentrated(instance, amounts, most, self.concentration, self.core, self.centre)
        points = [
            dict(point) | {"demand": {name: amount for name, amount in zip(names, own) if name in point.demand}}
            for point, own in zip(instance.points, amounts.tolist())
        ]
        return changed.replace(name=f"{instance.name} ({self.name})".strip(), points=points)

    def _vehicles(self, waste: WasteType) -> WasteType:
        changes: dict[str, Any] = {}
        for vehicle, factors in (("small", self.small_capacity), ("large", self.large_capacity)):
            scaled = {"capacity": _factor(factors, waste.id), "cost_per_km": self.cost, "unload_cost": self.cost}
            changes |= {f"{vehicle}_{key}": getattr(waste, f"{vehicle}_{key}") * by for key, by in scaled.items()}
            if own := getattr(waste, f"{vehicle}_costs"):
                changes[f"{vehicle}_costs"] = {"ids": own.ids, "cost": own.cost * self.cost}
        return waste.replace(**changes)

    def _facility(self, facility: Facility, types: list[str]) -> Facility:
        return facility.replace(
            capacity=_scaled(facility.capacity, {waste: _factor(self.facility_capacity, waste) for waste in types}),
            running_cost=facility.running_cost * self.cost,
            cost_per_unit=_scaled(facility.cost_per_unit, dict.fromkeys(types, self.cost)),
        )

    def _plant(self, plant: Plant) -> Plant:
        return plant.replace(running_cost=plant.running_cost * self.cost, cost_per_unit=plant.cost_per_unit * self.cost)

    def is_multiple_of(self, other: Self) -> bool:
        """Whether they differ in cost alone. Then every plan of one is a plan of the other, at a fixed ratio."""
        return self.replace(name=other.name, cost=other.cost) == other


def _factor(factors: dict[str, float], waste: str) -> float:
    return factors.get(waste, factors.get(EVERY_TYPE, 1.0))


def _scaled(given: float | dict[str, float] | None, factors: dict[str, float]) -> float | dict[str, float] | None:
    """``factors`` has one for each type. One number for all types stays one, unless their factors differ."""
    if given is None:
        return None
    if isinstance(given, dict):
        return {waste: amount * factors[waste] for waste, amount in given.items()}
    scaled = {waste: given * factor for waste, factor in factors.items()}
    distinct = set(scaled.values())
    return distinct.pop() if len(distinct) == 1 else scaled


ORIGINAL = "original"
PAPER: dict[str, dict[str, float]] = {
    ORIGINAL: {},
    "high-volume": {"demand": 1.25},
    "skewed-mix": {"dominant": 1.5},
    "urban-concentration": {"concentration": 2.0},
    "capacity-stress": {"small_capacity": 0.85, "large_capacity": 0.85},
    "cost-inflation": {"cost": 1.2},
}


def choose(names: list[str], path: Path | None) -> list[Scenario]:
    """Those named, or all, of the paper's and the file's. A table named like one of the paper's changes that one."""
    known = {name: Scenario.from_dict({"name": name, **factors}) for name, factors in PAPER.items()}
    if path is not None:
        known |= read_scenarios(path)
    try:
        return [known[Scenario.from_dict({"name": name}).name] for name in names or known]
    except KeyError as missing:
        raise InputError(f"scenario: {missing} is not one of {', '.join(known)}") from None


def read_scenarios(path: Path) -> dict[str, Scenario]:
    from decomp.inputs.city.project import read_toml  # Its package takes a while to import.

    scenarios, place = {}, ""
    try:
        for key, table in read_toml(path).items():
            place = f"[{key}]: "
            if not isinstance(table, dict):
                raise InputError("should be a table of factors, headed by the scenario's name in brackets")
            name = Scenario.from_dict({"name": key}).name
            if name == ORIGINAL or name in scenarios:
                raise InputError("this name is taken")
            scenarios[name] = Scenario.from_dict({**PAPER.get(name, {}), **table, "name": name})
    except InputError as error:
        raise InputError(f"{path}: {place}{error}") from None
    return scenarios
