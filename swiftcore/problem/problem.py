"""The facilities, limits and streams of an instance."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats
from swiftcore.checker import FIT
from swiftcore.instance import Instance
from swiftcore.problem.stream import PLAN_FIT, OpenSet, Stream
from swiftcore.problem.streams import distinct_streams, free_facilities
from swiftcore.scenarios import Scenarios, alone


class Design(NamedTuple):
    """The open facilities, and each stream's plant."""

    facilities: OpenSet
    plants: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Problem:
    facility_ids: tuple[str, ...]
    facility_price: Floats
    forced: Bools
    budget: float
    max_facilities: int
    streams: tuple[Stream, ...]  # Those of a waste type follow each other, and share a plant.
    scenarios: tuple[tuple[int, ...], ...]  # Each one's stream for each waste type.

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        return cls.of_scenarios(alone(instance))

    @classmethod
    def of_scenarios(cls, scenarios: Scenarios) -> "Problem":
        instance, streams, by_type = scenarios[0].instance, list[Stream](), []
        for waste in range(len(instance.waste_types)):
            distinct, places = distinct_streams(scenarios, waste)
            by_type.append([len(streams) + place for place in places])
            streams += distinct
        facilities = free_facilities(instance)
        return cls(
            facility_ids=tuple(facility.id for facility in facilities),
            facility_price=np.array([facility.cost for facility in facilities], dtype=float),
            forced=np.array([facility.fixed == "open" for facility in facilities], dtype=bool),
            budget=math.inf if instance.budget is None else instance.budget,
            max_facilities=len(facilities) if instance.max_facilities is None else instance.max_facilities,
            streams=tuple(streams),
            scenarios=tuple(zip(*by_type)),
        )

    @property
    def m(self) -> int:
        return len(self.facility_ids)

    @cached_property
    def types(self) -> tuple[tuple[int, ...], ...]:
        """The streams of each waste type."""
        return tuple(tuple(own) for _, own in groupby(range(len(self.streams)), lambda at: self.streams[at].waste))

    @cached_property
    def siblings(self) -> tuple[tuple[int, ...], ...]:
        """For each stream, all those of its waste type."""
        return tuple(own for own in self.types for _ in own)

    @cached_property
    def apart(self) -> Floats:
        """[facility, facility]: how far the first stream's large vehicle has between them."""
        stream = self.streams[0]
        return np.minimum(stream.large[: self.m, : self.m], stream.ceiling)

    @property
    def plant_prices(self) -> list[Floats]:
        """For each waste type."""
        return [self.streams[own[0]].plant_price for own in self.types]

    def rounded_up(self, bound: float) -> float:
        """To a whole number, if the costs of all streams are whole."""
        return min(stream.rounded_up(bound) for stream in self.streams)

    def left_for_plants(self, facilities: OpenSet, fit: float = PLAN_FIT) -> float:
        """What the budget leaves once these facilities are paid for."""
        return self.budget * fit - float(self.facility_price[list(facilities)].sum())

    def affords(self, design: Design, fit: float = FIT) -> bool:
        """Whether it is within the budget. Prices are added in the instance's order, exactly as the checker does."""
        chosen = ((self.streams[own[0]], design.plants[own[0]]) for own in self.types)
        plants = sorted((stream.plant_position[at], float(stream.plant_price[at])) for stream, at in chosen)
        spent = sum(self.facility_price[list(design.facilities)].tolist()) + sum(price for _, price in plants)
        return spent <= self.budget * fit
