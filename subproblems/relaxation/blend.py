"""The designs and tours at which a cut is made tight.

A cut is of use only if it is high at all tours of a design, and at many designs. So the blend is chosen as an opponent
would: again and again, the targets at which the present duals are lowest take weight from the others.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from subproblems.lp import Share
from subproblems.strategy import has_few_partitions
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream, Tours
from swiftcore.transfer import Haul, Query, transfer_of, value_at


class Target(NamedTuple):
    facilities: OpenSet
    plants: tuple[int, ...]  # Those in doubt. With none, only its given tours are targeted.
    tours: tuple[Tours, ...] = ()  # The lowest known.
    wanted: float = np.inf  # The stream's bound that would lift it to the level of all targets, if that is known.
    is_drawn: bool = False  # From the mix of a master that has no bounds for single designs.

    @classmethod
    def of_tours(cls, tours: Tours) -> "Target":
        return cls(Share(tours, 1.0).facilities, (), (tours,))


def _like(stream: Stream, plants: tuple[int, ...], plant: int) -> tuple[int, ...]:
    return plants and (tuple(each for each in plants if stream.like_plant(each) == plant) or (plant,))


class Blend:
    def __init__(
        self, stream: Stream, targets: Sequence[Target], plant: int, parameters: Parameters, clock: Clock
    ) -> None:
        """The targets keep those of their plants that are like this one."""
        self.shares: list[Share] = []
        self._stream = stream
        self._transfer = transfer_of(stream)
        self._targets = [each._replace(plants=_like(stream, each.plants, plant)) for each in targets]
        self._parameters = parameters
        self._clock = clock
        self._tours = [each.tours for each in targets]
        self._turn = 0

    def start(self, radial: PriceCut) -> None:
        """With equal weights on the lowest tours, under the radial cut where none are known."""
        if unknown := [at for at, tours in enumerate(self._tours) if not tours]:
            self._values(radial, unknown)
        parameters = self._parameters.relaxation
        room = max(1, parameters.blend_size - parameters.new_shares)
        chosen = list(dict.fromkeys(self._ranked(range(len(self._targets)))))[:room]
        self.shares = [Share(tours, 1 / len(chosen)) for tours in chosen]

    def oppose(self, cut: PriceCut) -> None:
        """Move weight to the targets at which this cut falls shortest. Targets without a wanted bound take turns."""
        parameters, count = self._parameters.relaxation, len(self._targets)
        is_by_turns = self._targets[0].is_drawn
        looked = min(count, parameters.new_shares if is_by_turns else parameters.targets_per_turn)
        looked_at = [(self._turn + at) % count for at in range(looked)]
        self._turn += looked
        excess = self._values(cut, looked_at) - [self._targets[at].wanted for at in looked_at]
        lowest = self._ranked([looked_at[at] for at in np.argsort(excess, kind="stable")])[: parameters.new_shares]
        weights = {tours: weight * (1 - parameters.new_weight) for tours, weight in self.shares}
        for tours in lowest:
            weights[tours] = weights.get(tours, 0.0) + parameters.new_weight / len(lowest)
        kept = sorted(weights, key=weights.__getitem__, reverse=True)[: parameters.blend_size]
        total = sum(weights[tours] for tours in kept)
        self.shares = [Share(tours, weights[tours] / total) for tours in kept]

    def _values(self, cut: PriceCut, targets: Sequence[int]) -> Floats:
        """The cut at these targets. It notes their lowest tours."""
        values = np.zeros(len(self._targets))
        exact = [at for at in targets if self._is_valued_exactly(self._targets[at])]
        queries = [self._query(self._targets[at]) for at in exact]
        for at, valued in zip(exact, self._transfer.value([cut], queries, self._clock) if exact else ()):
            values[at] = valued.bounds.min()
            self._tours[at] = valued.partitions or self._tours[at]
        for at in targets:
            target = self._targets[at]
            if target.plants and not (at in exact and self._tours[at]):
                tours = self._transfer.low_tours(
                    target.plants[0], target.facilities, cut.inflow, self._turn, self._clock
                )
                haul = self._transfer.ordered(Haul(target.plants[0], tours))
                values[at] = value_at(self._stream, cut, haul)
                self._tours[at] = (tours,)
        return values[list(targets)]

    def _is_valued_exactly(self, target: Target) -> bool:
        return bool(target.plants) and not target.is_drawn and has_few_partitions(target.facilities, self._parameters)

    def _query(self, target: Target) -> Query:
        is_asked = np.isin(np.arange(len(self._stream.plant_ids)), target.plants)
        return Query(target.facilities, np.where(is_asked, 0.0, np.inf))

    def _ranked(self, targets: Sequence[int]) -> list[Tours]:
        """Each one's lowest, then each one's second, and so on."""
        ranks = zip_longest(*(self._tours[at] for at in targets))
        return [tours for rank in ranks for tours in rank if tours is not None]
