"""What a stage is, and what it is asked about."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from decomp.engine.benders.stages.relaxations import CutTask, Relaxations
from master import Rated
from swiftcore.problem import OpenSet, Tours

DesignKey = tuple[int, int, OpenSet]  # The stream and the plant come first.
ToursKey = tuple[int, int, Tours]


class Focus(NamedTuple):
    """One stream at a design that holds the bound down."""

    stream: int
    lead: Rated
    others: Sequence[Rated]  # The next designs in doubt, lowest first, without those that a task is working on.
    window: float  # Designs within this much of the lead may share its cut.
    plant: int  # Of ``Stream.like_plant``, for the lead's own.

    @property
    def facilities(self) -> OpenSet:
        return self.lead.design.facilities

    @property
    def design_key(self) -> DesignKey:
        return self.stream, self.plant, self.facilities

    @property
    def tours_key(self) -> ToursKey:
        return self.stream, self.plant, self.tours

    @property
    def tours(self) -> Tours:
        """The lowest. Where the master does not know them, one through all facilities stands for any."""
        known = self.lead.tours[self.stream]
        return known[0] if known else (self.facilities,)

    @property
    def near(self) -> list[Rated]:
        return [each for each in self.others if each.total < self.lead.total + self.window]


class CutStage(ABC):
    name: str

    def __init__(self, relaxations: Relaxations) -> None:
        self._relaxations = relaxations
        self._parameters = relaxations.parameters.stages

    @abstractmethod
    def is_over(self, focus: Focus) -> bool: ...

    @abstractmethod
    def task(self, focus: Focus) -> CutTask | None:
        """``None`` if it turns out to have nothing to do here. It is then over."""
