"""What a master is asked, and what it answers."""

from typing import NamedTuple, Protocol

import numpy as np

from master.plants import PlantChooser
from swiftcore.arrays import Floats, Ints
from swiftcore.cuts import Cut
from swiftcore.problem import Design, OpenSet

PLANTS_RANKED = 3  # For each stream of a rated design.


class Rated(NamedTuple):
    """An affordable design, and what the cuts prove of it."""

    design: Design
    bounds: tuple[float, ...]  # For each stream, with the design's plant.
    rivals: tuple[tuple[int, ...], ...]  # For each stream, the affordable plants with the lowest bounds.

    @property
    def total(self) -> float:
        return sum(self.bounds)


def rate(chooser: PlantChooser, facilities: OpenSet, plants: Ints, bounds: Floats, money: float) -> Rated:
    """``bounds`` has an entry for each plant of each stream."""
    design = Design(facilities, tuple(plants.tolist()))
    rivals = []
    for stream, columns in enumerate(chooser.columns):
        options = chooser.affordable(design.plants, money, stream)
        rivals.append(tuple(options[np.argsort(bounds[columns][options], kind="stable")[:PLANTS_RANKED]].tolist()))
    return Rated(design, tuple(bounds[chooser.first[:-1] + plants].tolist()), tuple(rivals))


class Proposal(NamedTuple):
    bound: float  # Proven for all designs. Infinite if none is feasible.
    designs: list[Rated]  # Those most worth work, lowest first.


class Master(Protocol):
    with_tours: bool  # Whether it credits a cut's inflow prices to tours, rather than to every open facility.

    def add(self, cut: Cut) -> None: ...

    def solve(self, cutoff: float, seconds: float, near: OpenSet | None) -> Proposal:
        """``cutoff`` is the cost of a plan, and ``near`` its open set. Designs proven dearer may be forgotten."""
