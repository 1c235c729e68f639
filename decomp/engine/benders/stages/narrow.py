"""The stages whose cuts target the lowest design, with ever fewer others."""

import math
from collections import defaultdict
from dataclasses import replace

from decomp.engine.benders.stages.relaxations import CutTask, Relaxations, TripRelaxations
from decomp.engine.benders.stages.stage import CutStage, DesignKey, Focus, ToursKey
from decomp.engine.benders.stages.targets import shared_scope, similar_designs, similar_tours, target_of
from subproblems import Answer, Progress, RelaxTask, Target
from swiftcore.transfer import transfer_of

_SUBSET_GROWTH = 1.4
_REFINED_KEPT = 12  # States of the LP.

Breadths = dict[DesignKey, int]  # The fewest targets that it has been among.


class _DesignStage(CutStage):
    def __init__(self, relaxations: Relaxations, breadths: Breadths, leaves_one_design: bool) -> None:
        """``leaves_one_design`` says that later stages make the cuts for a design alone."""
        super().__init__(relaxations)
        self._leaves_one_design = leaves_one_design
        self._breadths = breadths

    def _task_for(self, focus: Focus, most: int) -> CutTask | None:
        """For the lead, and for designs like it that have not been among so few."""
        stream, parameters = focus.stream, self._parameters
        own, plant = self._relaxations.streams[stream], focus.plant
        alike = (each for each in focus.near if own.like_plant(each.design.plants[stream]) == plant)
        others = [
            each for each in alike if self._breadths.get((stream, plant, each.design.facilities), math.inf) > most
        ]
        chosen = similar_designs(focus.lead, others, most, focus.window, parameters.widest_scope)
        self._breadths.update({(stream, plant, each.design.facilities): len(chosen) for each in chosen})
        is_small = self._relaxations.strategies[stream].relies_on_trees
        if len(chosen) == 1 and not is_small and self._leaves_one_design:
            return None
        scope = tuple(sorted({facility for each in chosen for facility in each.design.facilities}))
        targets = [target_of(each, stream, focus.lead.total) for each in chosen]
        is_short = is_small and 2 * len(chosen) <= most
        return self._relaxations.task(
            stream, plant, targets, scope, parameters.short_cycles if is_short else parameters.narrow_cycles
        )


class SimilarDesigns(_DesignStage):
    name = "similar designs"

    def is_over(self, focus: Focus) -> bool:
        """For a small stream, trees at a few designs cost less than a cut for them."""
        if focus.design_key in self._breadths:
            return True
        is_small = self._relaxations.strategies[focus.stream].relies_on_trees
        return is_small and 1 + len(focus.near) < self._parameters.few_designs

    def task(self, focus: Focus) -> CutTask | None:
        return self._task_for(focus, self._parameters.similar_designs)


class FewerDesigns(_DesignStage):
    name = "fewer designs"

    def is_over(self, focus: Focus) -> bool:
        return self._breadths.get(focus.design_key, 1) == 1

    def task(self, focus: Focus) -> CutTask | None:
        breadth = self._breadths[focus.design_key]
        return self._task_for(focus, math.ceil(breadth / self._parameters.narrowing))


class SimilarTours(CutStage):
    """For tours that are the lowest for the first time. Most are far dearer, and so are their like elsewhere."""

    name = "similar tours"

    def __init__(self, relaxations: Relaxations) -> None:
        super().__init__(relaxations)
        self._led: set[ToursKey] = set()

    def is_over(self, focus: Focus) -> bool:
        transfer = transfer_of(self._relaxations.streams[focus.stream])
        has_choice = focus.lead.tours[focus.stream] and transfer.has_choice(focus.facilities)
        return not has_choice or focus.tours_key in self._led

    def task(self, focus: Focus) -> CutTask:
        stream, parameters, own = focus.stream, self._parameters, self._relaxations.streams[focus.stream]
        self._led.add(focus.tours_key)
        others = focus.near[: parameters.broad_targets]
        extra = min(parameters.widest_scope, own.m - 1 - len(focus.facilities))  # So that it is no broad cut.
        scope = shared_scope(focus.lead, others, len(others) + 1, focus.window, extra)
        within = (each for each in (focus.lead, *others) if scope.issuperset(each.design.facilities))
        known = [tours for each in within for tours in each.tours[stream]]
        targets = [*map(Target.of_tours, similar_tours(own, focus.tours, known)[: parameters.similar_tours])]
        return self._relaxations.task(stream, focus.plant, targets, tuple(sorted(scope)), parameters.short_cycles)


class QuickCut(CutStage):
    """For the lowest tours alone, since mixing tours weakens a cut. Most then turn out far dearer."""

    name = "quick"

    def __init__(self, relaxations: Relaxations) -> None:
        super().__init__(relaxations)
        self._done: set[ToursKey] = set()

    def is_over(self, focus: Focus) -> bool:
        """Where subset rows cost little, a refined cut is quick enough."""
        is_cheap = self._relaxations.strategies[focus.stream].has_cheap_subset_rows
        return is_cheap or not focus.lead.tours[focus.stream] or focus.tours_key in self._done

    def task(self, focus: Focus) -> CutTask:
        self._done.add(focus.tours_key)
        return self._relaxations.task(
            focus.stream, focus.plant, [Target.of_tours(focus.tours)], focus.facilities, cycles=1
        )


class RefinedCuts(CutStage):
    """For tours that are the lowest again. Each cut goes on from the last for the same tours."""

    name = "refined"
    _relaxations: TripRelaxations

    def __init__(self, relaxations: TripRelaxations) -> None:
        super().__init__(relaxations)
        self._bounds: dict[ToursKey, list[float]] = defaultdict(list)  # Before each cut.
        self._progress: dict[ToursKey, Progress] = {}  # The latest last.
        self._limited: dict[ToursKey, float] = {}  # The seconds of the last cut, if it had all the rows that it might.
        self._subset_rows = [self._parameters.subset_rows] * len(relaxations.streams)  # For each trip.

    def tries(self, focus: Focus) -> int:
        return len(self._bounds.get(focus.tours_key, ()))

    def is_tree_quicker(self, focus: Focus) -> bool:
        """Whether the stream's routes, or the best plan's cost, are within the reach of its tree."""
        incumbents, stream, lead = self._relaxations.incumbents, focus.stream, focus.lead
        routes = incumbents.routes(lead.design, stream)
        gap = min(incumbents.cost - lead.total, routes.cost - lead.bounds[stream] if routes else math.inf)
        return self.tries(focus) >= 2 and gap < self._relaxations.strategies[stream].tree_reach

    def is_over(self, focus: Focus) -> bool:
        """The first two cuts still gather their rows. One that has become affordable with more rows goes on."""
        if self.is_tree_quicker(focus):
            return True
        if self._relaxations.is_affordable(focus.stream, self._limited.get(focus.tours_key, math.inf)):
            return False
        before = self._bounds.get(focus.tours_key, [])[2:]
        return len(before) >= 2 and focus.lead.bounds[focus.stream] <= before[-2] * (1 + self._parameters.stalled)

    def task(self, focus: Focus) -> RelaxTask:
        stream, relaxations = focus.stream, self._relaxations
        self._bounds[focus.tours_key].append(focus.lead.bounds[stream])
        if not focus.lead.tours[stream]:
            target = target_of(focus.lead, stream, focus.lead.total)
            return relaxations.task(stream, focus.plant, [target], focus.facilities, self._parameters.narrow_cycles)
        task = relaxations.task(
            stream, focus.plant, [Target.of_tours(focus.tours)], focus.facilities, self._parameters.refined_cycles
        )
        progress = self._progress.get(focus.tours_key, task.progress)
        return replace(task, progress=progress, subset_rows=relaxations.subset_rows(stream, self._subset_rows[stream]))

    def finished(self, task: RelaxTask, answer: Answer, seconds: float) -> None:
        """The limit on subset rows rises while they are cheap, and falls where labelling takes most of a long cut."""
        stream, progress, effect = task.stream, answer.progress, answer.subset_effect
        assert progress
        if not task.targets[0].tours:
            return
        key = stream, task.plant, task.targets[0].tours[0]
        self._progress.pop(key, None)
        self._progress = dict([*self._progress.items(), (key, progress)][-_REFINED_KEPT:])
        self._limited[key] = seconds if effect.is_binding else math.inf
        strain = 0.0 if self._relaxations.is_affordable(stream, seconds) else effect.labelling
        if strain > self._parameters.labelling_share:
            self._subset_rows[stream] /= _SUBSET_GROWTH
        elif effect.is_binding and strain < self._parameters.labelling_share / _SUBSET_GROWTH:
            self._subset_rows[stream] *= _SUBSET_GROWTH


class ArcsAgain(CutStage):
    """For a design that is the lowest again after an arc cut of its own."""

    name = "again"

    def __init__(self, relaxations: Relaxations) -> None:
        super().__init__(relaxations)
        self._before: dict[DesignKey, float] = {}  # The bound before the last such cut.

    def is_over(self, focus: Focus) -> bool:
        """A small stream has its tree to go to, so its cuts must close much of the gap."""
        relaxations = self._relaxations
        if (before := self._before.get(focus.design_key)) is None:
            return False
        least_gain = relaxations.parameters.arcs.stalled * before
        if relaxations.strategies[focus.stream].relies_on_trees:
            least_gain = max(least_gain, self._parameters.broad_gain * (relaxations.incumbents.cost - focus.lead.total))
        return focus.lead.bounds[focus.stream] <= before + least_gain

    def task(self, focus: Focus) -> CutTask:
        self._before[focus.design_key] = focus.lead.bounds[focus.stream]
        target = target_of(focus.lead, focus.stream, focus.lead.total)
        return self._relaxations.task(
            focus.stream, focus.plant, [target], focus.facilities, self._parameters.refined_cycles
        )
