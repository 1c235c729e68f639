"""What a master answers: a bound for all designs, and the designs most worth work."""

from typing import NamedTuple

import numpy as np

from master.plants import PlantChooser
from swiftcore.arrays import Floats, Ints
from swiftcore.problem import Design, OpenSet

PLANTS_RANKED = 3  # For each stream of a rated design.


class Rated:
    """An affordable design, and what the cuts prove of it."""

    def __init__(self, chooser: PlantChooser, facilities: OpenSet, plants: Ints, bounds: Floats, money: float) -> None:
        """``bounds`` has an entry for each plant of each stream."""
        self._chooser, self._all_bounds, self._money = chooser, bounds.copy(), money
        self.design = Design(facilities, tuple(plants.tolist()))
        self.bounds: list[float] = bounds[chooser.first[:-1] + plants].tolist()  # With the design's own plants.
        self.total = sum(self.bounds)

    def rivals(self, stream: int) -> tuple[int, ...]:
        """The affordable plants with the lowest bounds."""
        options = self._chooser.affordable(self.design.plants, self._money, stream)
        bounds = self._all_bounds[self._chooser.columns[stream]][options]
        return tuple(options[np.argsort(bounds, kind="stable")[:PLANTS_RANKED]].tolist())


class Proposal(NamedTuple):
    bound: float  # Proven for all designs. Infinite if none is feasible.
    designs: list[Rated]  # Lowest first.
