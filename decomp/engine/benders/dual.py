"""Which cut to ask for next: always one targeted at the designs that hold the bound down."""

import math
from collections import Counter
from collections.abc import Sequence, Set
from itertools import compress

import numpy as np

from decomp.engine.benders import tuning
from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from decomp.engine.state import RunState, TreeKey
from master import DesignMix, Proposal, Rated
from subproblems.chain import Trip, unpacked
from subproblems.relaxation.blend import Share, Transfers
from subproblems.relaxation.run import RelaxTask
from subproblems.tasks import Answer
from subproblems.tree.run import CLOSE_ENOUGH, TreeTask, can_branch, new_tree
from subproblems.tree.shared import SharedTree
from swiftcore.arrays import Floats
from swiftcore.cuts import Cut, DesignCut, PriceCut
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.problem import OpenSet


class DualTasks:
    def __init__(
        self, incumbents: Incumbents, with_tours: bool, options: Options, workers: int, known: RunState
    ) -> None:
        self.incumbents, self.streams, self.workers = incumbents, incumbents.problem.streams, workers
        self.with_tours, self.solver, self.gap = with_tours, options.solver, max(options.gap, OPTIMAL_GAP) / 2
        self._relaxes = options.cuts == "all"
        self.progress = dict(known.progress)
        self.trees = {key: SharedTree(tree, self.streams[key[0]].ceiling) for key, tree in known.trees.items()}
        self._turn = np.zeros(len(self.streams))
        self._rate = np.zeros(len(self.streams))  # What each stream's last dual cut gained, for a second of work.
        self._cuts: Counter[int] = Counter()
        self._before: dict[tuple[int, OpenSet], Floats] = {}  # The bounds of each blend that is being cut.
        self._relaxing: Counter[int] = Counter()
        self._unseen: dict[tuple[int, OpenSet], PriceCut] = {}  # Cuts that the master's ratings may not show yet.
        self._targeted: dict[tuple[int, OpenSet], list[float]] = {}  # A design's bounds at each cut that it led.
        self._solves: dict[TreeKey, int] = {}
        self._random = np.random.default_rng(options.seed)

    def next_task(
        self, proposal: Proposal, backlog: Set[PriceCut], in_time: Sequence[int]
    ) -> RelaxTask | TreeTask | None:
        """Work on the master's mix, or else on the lowest design that has a stream with room to rise.

        Only the streams ``in_time`` get dual cuts.
        """
        if self._relaxes and proposal.mixes:
            return self._broad_task(proposal.mixes, in_time)
        self._unseen = {key: cut for key, cut in self._unseen.items() if cut in backlog}
        doubtful = [rated for rated in proposal.designs if rated.total < self.incumbents.cost * (1 - self.gap)]
        streams = sorted(range(len(self.streams)), key=self._urgency)
        for at, lead in enumerate(doubtful):
            for stream in streams:
                key = stream, lead.design.facilities
                if key in self._before or key in self._unseen or self._is_settled(lead, stream):
                    continue
                if not self._has_stalled(lead, stream):
                    if stream in in_time:
                        return self._relax_task(doubtful[at:], stream)
                elif task := self._tree_task(lead, stream, math.ceil(self.workers / len(doubtful))):
                    return task
        return None

    def _broad_task(self, mixes: Sequence[DesignMix], in_time: Sequence[int]) -> RelaxTask | None:
        """A cut targeted at the master's mix of designs. The streams take turns."""
        stream = min(in_time, key=lambda each: (self._relaxing[each], self._cuts[each]), default=None)
        if stream is None or not (drawn := mixes[stream].draw(tuning.DRAWN_BLEND_SIZE, self._random)):
            return None
        blend = tuple(Share(facilities, (plant,), 1 / len(drawn)) for facilities, plant in drawn)
        return self._relaxation(stream, blend, "rough tours")

    def _urgency(self, stream: int) -> tuple[int, float]:
        """Lowest first: streams that nobody works on, then those that have had the least time for what it gained."""
        return self._relaxing[stream], self._turn[stream]

    def _is_settled(self, lead: Rated, stream: int) -> bool:
        routes = self.incumbents.routes(lead.design, stream)
        return routes is not None and lead.bounds[stream] >= routes.cost * (1 - 2 * CLOSE_ENOUGH)

    def _has_stalled(self, lead: Rated, stream: int) -> bool:
        if not self._relaxes:
            return True
        if (stream, lead.design.facilities, lead.design.plants[stream]) in self.trees:
            return True
        before = self._targeted.get((stream, lead.design.facilities))
        if not before or self.streams[stream].n <= tuning.SMALL_STREAM:
            return bool(before)
        return len(before) >= tuning.CUTS_BEFORE_TREE and lead.bounds[stream] <= before[-2] * (1 + tuning.STALLED)

    def _relax_task(self, designs: list[Rated], stream: int) -> RelaxTask:
        lead = designs[0]
        targeted = self._targeted.setdefault((stream, lead.design.facilities), [])
        targeted.append(lead.bounds[stream])
        others = self._companions(designs, stream)
        rest = (1 - tuning.LEAD_WEIGHT) * tuning.NARROWING ** (len(targeted) - 1) if others else 0.0
        weights = [1 - rest, *(rest / len(others) for _ in others)]
        blend = tuple(
            Share(each.design.facilities, each.rivals(stream), w) for each, w in zip([lead, *others], weights)
        )
        self._before[stream, lead.design.facilities] = np.array([each.bounds[stream] for each in (lead, *others)])
        return self._relaxation(stream, blend, "tours" if self.with_tours else "stars")

    def _relaxation(self, stream: int, blend: tuple[Share, ...], transfers: Transfers) -> RelaxTask:
        progress, best = self.progress.get(stream), self.incumbents.best
        self._relaxing[stream] += 1
        rounds = tuning.LATER_ROUNDS if progress else tuning.FIRST_ROUNDS
        return RelaxTask(stream, blend, transfers, best.routes[stream] if best else None, progress, rounds)

    def _companions(self, designs: list[Rated], stream: int) -> list[Rated]:
        """The designs that share the lead's cut: at first from all over the list, later those most like the lead."""
        lead, others = set(designs[0].design.facilities), designs[1:]
        shrink = (
            tuning.BLEND_SHRINK ** np.clip(len(lead) - tuning.FULL_BLEND_FACILITIES, 0, 2) if self.with_tours else 1
        )
        if self._cuts[stream] < tuning.BROAD_CUTS:
            return others[:: math.ceil(len(designs) / (shrink * tuning.BLEND_SIZE))]
        unlike = [
            len(lead ^ set(each.design.facilities)) + tuning.RANK_PRICE * at / len(designs)
            for at, each in enumerate(others)
        ]
        return [others[at] for at in np.argsort(unlike, kind="stable")[: round(shrink * tuning.NARROW_BLEND_SIZE)]]

    def _tree_task(self, lead: Rated, stream: int, shares: int) -> TreeTask | None:
        facilities, plant = lead.design.facilities, lead.design.plants[stream]
        key = stream, facilities, plant
        if not can_branch(facilities):
            return None
        if key not in self.trees:
            root = new_tree(lead.bounds[stream], self._known_trips(stream, facilities))
            self.trees[key] = SharedTree(root, self.streams[stream].ceiling)
        cutoff = self.incumbents.cost - (lead.total - lead.bounds[stream])
        if len(self.trees[key].lent) >= shares or not (share := self.trees[key].lend(shares, cutoff)):
            return None
        routes, solves = self.incumbents.routes(lead.design, stream), self._solves.get(key, tuning.FIRST_SOLVES)
        return TreeTask(stream, facilities, plant, cutoff, routes, share, self.solver, solves)

    def _known_trips(self, stream: int, facilities: OpenSet) -> list[Trip]:
        n, progress = self.streams[stream].n, self.progress.get(stream)
        used = compress(unpacked(progress.trips, n), progress.values) if progress else ()
        return [trip for trip in used if trip[0] - n in facilities and trip[-1] - n in facilities]

    def finished(self, task: RelaxTask | TreeTask, answer: Answer, seconds: float) -> tuple[Cut, ...]:
        cuts = self._relaxed(task, answer, seconds) if isinstance(task, RelaxTask) else self._grown(task, answer)
        share = self._rate[task.stream] / self._rate.max() if self._rate.any() else 1.0
        self._turn[task.stream] += seconds / max(share, tuning.LEAST_TURN)
        return cuts

    def _relaxed(self, task: RelaxTask, answer: Answer, seconds: float) -> tuple[Cut, ...]:
        assert answer.progress
        key = task.stream, task.blend[0].facilities
        self._relaxing[task.stream] -= 1
        self.progress[task.stream] = answer.progress
        self._cuts[task.stream] += 1
        if not task.is_broad:  # A broad blend may start with the same design as a narrow one that is still out.
            before = self._before.pop(key)
            self._rate[task.stream] = (answer.progress.heights - before).clip(0).mean() / seconds
        self._unseen.update((key, cut) for cut in answer.cuts)
        return answer.cuts

    def _grown(self, task: TreeTask, answer: Answer) -> tuple[Cut, ...]:
        assert answer.tree
        key = task.stream, task.facilities, task.plant
        self.trees[key].take_back(task.tree, answer.tree)
        most = tuning.MOST_SOLVES if answer.tree.solved > task.tree.solved else tuning.MOST_SOLVES_AT_ONE_NODE
        self._solves[key] = min(2 * task.solves, most)
        return (DesignCut(*key, self.trees[key].bound),)
