"""What listed and priced tours have in common: one design, and the rows of its tours."""

from typing import NamedTuple

import numpy as np

from swiftcore.problem import OpenSet
from swiftcore.rows import Row


class TourDesign(NamedTuple):
    facilities: OpenSet
    plant: int
    candidates: int
    load: float
    least_tours: int
    site_rows: tuple[Row, ...]


class TourRows:
    """They put each open facility on one tour, and ask for the least number of tours."""

    def __init__(self, design: TourDesign) -> None:
        self.facilities, self.plant, self._candidates, self.load, self._least, self.site_rows = design
        self.equalities = len(design.facilities)
        self.rhs = np.append(np.ones(len(design.facilities)), design.least_tours)
