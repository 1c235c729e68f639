"""The stages whose cuts hold for all designs."""

import math
import statistics
from collections.abc import Sequence

import numpy as np

from decomp.engine.benders.stages.relaxations import CutTask, Relaxations
from decomp.engine.benders.stages.stage import CutStage, Focus
from decomp.engine.benders.stages.targets import target_of
from master import Node
from subproblems import Target


class MixCuts:
    """For a master that has only fractional designs. It needs no rule to end: the master then stops offering them."""

    name = "master's mix"

    def __init__(self, relaxations: Relaxations, seed: int) -> None:
        self._relaxations = relaxations
        self._parameters = relaxations.parameters.stages
        self._random = np.random.default_rng(seed)

    def task(self, stream: int, nodes: Sequence[Node]) -> CutTask | None:
        count = self._parameters.drawn_targets
        drawn = (self._drawn(stream, nodes[at * len(nodes) // count]) for at in range(count))
        own = self._relaxations.streams[stream]
        targets = [target for target in drawn if own.sites(target.facilities, target.plants[0])]
        if not (targets := [each for each in targets if own.can_serve(each.facilities, each.plants[0])] or targets):
            return None
        plant = own.like_plant(targets[self._random.integers(len(targets)) if own.shuttles else 0].plants[0])
        return self._relaxations.task(stream, plant, targets, None, self._parameters.short_cycles)

    def _drawn(self, stream: int, node: Node) -> Target:
        assert node.mix
        columns = self._relaxations.incumbents.chooser.columns[stream]
        shares = (node.mix.plants[columns] + 1e-9) * node.plants[columns]
        plant = int(self._random.choice(len(shares), p=shares / shares.sum()))
        return Target(node.draw(self._random), (plant,), is_drawn=True)


class BroadCuts(CutStage):
    """It is asked only about the lowest design, and only once the master has seen the stream's last cut."""

    name = "broad"

    def __init__(self, relaxations: Relaxations) -> None:
        super().__init__(relaxations)
        self._before: dict[int, float] = {}  # Each stream's mean bound before its last broad cut.
        self._over: set[int] = set()

    def has_ended(self, stream: int) -> bool:
        """Whether it has been found to be over."""
        return stream in self._over

    def is_over(self, focus: Focus) -> bool:
        if focus.stream not in self._over and self._relaxations.cuts[focus.stream] and not self._pays(focus):
            self._over.add(focus.stream)
        return focus.stream in self._over

    def _pays(self, focus: Focus) -> bool:
        """A stream that went on from another scenario's LP, or from cuts for the master's mix, needs no more."""
        stream, incumbents = focus.stream, self._relaxations.incumbents
        is_first = incumbents.problem.siblings[stream][0] == stream
        has_rivals = len(focus.others) >= self._parameters.broad_targets
        if not (is_first and has_rivals and incumbents.best and stream in self._before):
            return False
        if self._relaxations.cuts[stream] == 1 and not self._relaxations.strategies[stream].relies_on_trees:
            return True  # The first LP is far from solved, so its gain says little of the next.
        gain = _mean_bound(focus) - self._before[stream]
        gap = incumbents.best.routes[stream].cost - self._before[stream]
        return gain >= self._parameters.broad_gain * gap > 0

    def task(self, focus: Focus) -> CutTask:
        self._before[focus.stream] = _mean_bound(focus)
        designs = [focus.lead, *focus.others]
        spread = designs[:: math.ceil(len(designs) / self._parameters.broad_targets)]
        targets = [target_of(each, focus.stream, spread[-1].total) for each in spread]
        return self._relaxations.task(focus.stream, focus.plant, targets, None, self._parameters.broad_cycles)


def _mean_bound(focus: Focus) -> float:
    return statistics.fmean(each.bounds[focus.stream] for each in (focus.lead, *focus.others))


class FirstArcCut(BroadCuts):
    """The arc LP is solved to its end at once, so one is enough."""

    def _pays(self, focus: Focus) -> bool:
        return False
