"""The stages of each LP in their order, and which LP a stream's cuts come from."""

from collections.abc import Mapping

from decomp.engine.benders.stages.broad import BroadCuts, FirstArcCut, MixCuts
from decomp.engine.benders.stages.narrow import (
    ArcsAgain,
    Breadths,
    FewerDesigns,
    QuickCut,
    RefinedCuts,
    SimilarDesigns,
    SimilarTours,
)
from decomp.engine.benders.stages.relaxations import ArcRelaxations, TripRelaxations
from decomp.engine.benders.stages.stage import CutStage
from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from subproblems import Progress, work


class ArcStages:
    def __init__(self, incumbents: Incumbents, options: Options) -> None:
        self.relaxations = relaxations = ArcRelaxations(incumbents, options)
        self.breadths: Breadths = {}
        self.mix = MixCuts(relaxations, options.seed)
        self.broad = FirstArcCut(relaxations)
        self.narrow: tuple[CutStage, ...] = (
            SimilarDesigns(relaxations, self.breadths, leaves_one_design=False),
            FewerDesigns(relaxations, self.breadths, leaves_one_design=False),
            ArcsAgain(relaxations),
        )


class TripStages:
    def __init__(self, incumbents: Incumbents, options: Options, known: Mapping[int, Progress]) -> None:
        self.relaxations = relaxations = TripRelaxations(incumbents, options, known)
        self.breadths: Breadths = {}
        self.mix = MixCuts(relaxations, options.seed)
        self.broad = BroadCuts(relaxations)
        self.refined = RefinedCuts(relaxations)
        self.narrow: tuple[CutStage, ...] = (
            SimilarDesigns(relaxations, self.breadths, leaves_one_design=True),
            SimilarTours(relaxations),
            FewerDesigns(relaxations, self.breadths, leaves_one_design=True),
            QuickCut(relaxations),
            self.refined,
        )


class Sequences:
    """Which LP a stream's cuts come from.

    It starts on the one that promises more for a second, and goes over from arcs to trips once those promise more than
    bounds are gaining.
    """

    def __init__(self, incumbents: Incumbents, options: Options, known: Mapping[int, Progress], team: int) -> None:
        """So many workers share the pricing of a trip LP."""
        self._team = team
        self.arcs = ArcStages(incumbents, options)
        self.trips = TripStages(incumbents, options, known)
        self._problem = incumbents.problem
        self._parameters = options.parameters
        self._on_trips: set[int] = set()
        rounds = options.parameters.stages.refined_cycles * options.parameters.arcs.rounds
        for at, stream in enumerate(self._problem.streams):
            if at in known or self._promise(at) * rounds * work.of_arc_round(stream) >= 1:
                self.go_over(at)

    def of(self, stream: int) -> ArcStages | TripStages:
        return self.trips if stream in self._on_trips else self.arcs

    def narrow(self, stream: int) -> tuple[CutStage, ...]:
        """Those of the arc LP are quick, so they stay in front until they are outdone.

        Where it is untried, or the stream is small, it gets only cuts for the lowest design, before the tree.
        """
        arcs = self.arcs.relaxations
        if stream not in self._on_trips:
            return self.arcs.narrow
        is_small = arcs.strategies[stream].relies_on_trees
        own = self.trips.narrow[:1] if is_small else self.trips.narrow
        if stream in arcs.outdone:
            return own
        return (*own, self.arcs.narrow[-1]) if is_small or stream not in arcs.progress else (*self.arcs.narrow, *own)

    def go_over(self, stream: int) -> None:
        """The streams of other scenarios go with it, since they can start from its LP."""
        self._on_trips.update(self._problem.siblings[stream])

    def weigh(self, gap: float) -> None:
        """Bounds gain with the logarithm of their time. So they now gain in proportion to the run's gap over that."""
        arcs = self.arcs.relaxations
        seconds = arcs.seconds.sum() + self.trips.relaxations.seconds.sum()
        for stream in arcs.progress:
            if stream not in self._on_trips and self._promise(stream) * arcs.gap(stream) * seconds >= gap:
                self.go_over(stream)

    def _promise(self, stream: int) -> float:
        """The share of a gap that a second of the trip LP is to close. It falls steeply as trips get longer.

        A team counts twice: it makes that LP quicker, and the arc LP would leave it idle.
        """
        own, stages = self._problem.streams[stream], self._parameters.stages
        seconds = work.of_trip_round(own) * stages.broad_cycles * self._parameters.relaxation.rounds
        return (self._team * stages.trip_promise / own.points_per_trip) ** 2 / seconds
