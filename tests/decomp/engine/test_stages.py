"""The schedule of bounds, with a stand-in master and stand-in subproblems. Nothing is solved."""

from itertools import combinations, groupby

import numpy as np
import pytest

import decomp
from decomp.engine.benders.dual import DualTasks
from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from decomp.engine.state import RunState
from master import Node, Proposal, Rated
from master.node import Mix
from subproblems import Answer, ArcProgress, ArcTask, Pause, PausedAt, Progress, Tree, TreeTask
from swiftcore.cuts import PriceCut
from swiftcore.problem import Problem, Routes
from tests.support import DEFAULTS, tuned

COST, FIRST_BOUND = 100.0, 50.0  # Of each stream.
LP = Progress(np.zeros(0, np.int32), np.zeros(0), np.zeros(0), (), np.zeros(8), 12, 0)
ARC_LP = ArcProgress(*[None] * len(ArcProgress._fields))


class StandIn:
    """All 70 designs are in doubt, and the first stays the lowest. A cut closes a share of its stream's gap at each."""

    def __init__(self, points=100, stops=10, types=1, designs=70, gain=0.0, promise=1e9, size=(), **options):
        city = decomp.generate(points=points, facilities=8, types=types, stops_per_trip=stops, facilities_filled=1.5)
        self.incumbents = Incumbents(problem := Problem.of(city))
        self.streams = range(types)
        for stream in self.streams:
            self.incumbents.record(stream, (Routes(COST, 0, (), ((4, 5), (6, 7))),))
        parameters = tuned(stages={"trip_promise": promise}, size=dict(size))
        self.dual = DualTasks(self.incumbents, Options(parameters=parameters, **options), 2, RunState())
        self.sets = list(combinations(range(problem.m), 4))[:designs]
        self.bounds = [FIRST_BOUND] * types
        self.gain = gain
        self.are_arcs_outdone = promise > 0
        self.nodes = ()

    def proposal(self):
        chooser, designs = self.incumbents.chooser, []
        for at, facilities in enumerate(self.sets):
            bounds = np.repeat(self.bounds, np.diff(chooser.first)) + 1e-6 * at
            designs.append(Rated(chooser, facilities, np.zeros(len(self.bounds), int), bounds, np.inf))
            designs[-1].tours = [((facilities[:2], facilities[2:]),)] * len(self.bounds)
        return Proposal(designs[0].total, designs, self.nodes)

    def ask(self, backlog=(), in_time=None):
        deadlines = dict.fromkeys(self.streams if in_time is None else in_time, 60.0)
        return self.dual.next_task(self.proposal(), set(backlog), deadlines)

    def answer(self, task):
        self.bounds[task.stream] += self.gain * (COST - self.bounds[task.stream])
        tree = task.tree if isinstance(task, TreeTask) else None
        if isinstance(task, ArcTask) and self.are_arcs_outdone:
            self.dual.sequences.arcs.relaxations.outdone.add(task.stream)
        self.dual.finished(task, Answer(progress=LP, arc_progress=ARC_LP, tree=tree), 1.0)

    def run(self, most=30):
        """Each task with its stage, up to the first tree."""
        done = []
        while len(done) < most and not (done and done[-1][0] == "tree"):
            done.append((self.dual.stage_of(task := self.ask()), task))
            self.answer(task)
        return done


def stages(done):
    return [(name, len(list(run))) for name, run in groupby(name for name, _ in done)]


def test_cuts_narrow_to_the_lowest_tours_and_then_a_tree_takes_over():
    done = StandIn().run()[1:]
    once = ["broad", "similar designs", "similar tours", "fewer designs", "quick"]
    assert stages(done) == [*((name, 1) for name in once), ("refined", 4), ("again", 1), ("tree", 1)]
    assert [len(task.targets) for _, task in done[:6]] == [35, 20, 7, 4, 1, 1]
    assert [task.subset_rows > 0 for _, task in done[:6]] == [False] * 5 + [True]
    assert all((0, 1, 2, 3) in (target.facilities for target in task.targets) for _, task in done[:-1])


def test_refined_cuts_go_on_while_they_gain():
    assert stages(StandIn(gain=0.01).run())[-1] == ("refined", 24)


def test_a_tree_takes_over_after_two_refined_cuts_if_little_is_left():
    stand_in = StandIn(types=2)
    stand_in.sets.reverse()  # The design with routes becomes the lowest.
    stand_in.bounds[0] = COST - stand_in.incumbents.problem.streams[0].cost_scale
    assert sorted(task.stream for name, task in stand_in.run() if name == "refined") == [0, 0, 1, 1, 1, 1]


def test_a_tree_does_not_wait_for_another_because_its_own_cuts_were_slow():
    stand_in = StandIn(types=2)
    first, second = stand_in.run()[-1][1], stand_in.ask()
    assert (type(first), type(second), {first.stream, second.stream}) == (TreeTask, TreeTask, {0, 1})


@pytest.mark.parametrize(("gain", "designs", "cuts"), [(0.2, 70, 2), (0.7, 70, 3), (0.7, 30, 1)])
def test_broad_cuts_go_on_while_they_gain_and_many_designs_are_in_doubt(gain, designs, cuts):
    assert [name for name, _ in StandIn(gain=gain, designs=designs).run(3)].count("broad") == cuts


def test_a_stream_waits_until_the_master_has_seen_its_cut():
    stand_in = StandIn(gain=0.7)
    first = stand_in.ask()
    assert stand_in.ask() is None
    stand_in.answer(first)
    assert stand_in.ask(backlog=[PriceCut.zero(0, 8, 100)]) is None
    assert stand_in.dual.stage_of(stand_in.ask()) == "broad"


@pytest.mark.parametrize(
    ("stand_in", "expected"),
    [
        ({"points": 30}, ["broad", "similar designs", "again", "tree"]),
        ({"points": 30, "designs": 2}, ["broad", "again", "tree"]),
        ({"stops": 3}, ["broad", "similar designs", "similar tours", "fewer designs", "refined", "again", "tree"]),
        ({"designs": 1}, ["broad", "similar tours", "quick", "refined", "again", "tree"]),
        ({"cuts": "cheap"}, ["tree"]),
        ({"size": {"small_stream": 100}}, ["broad", "similar designs", "again", "tree"]),
    ],
    ids=str,
)
def test_stages_that_would_not_pay_are_left_out(stand_in, expected):
    assert [name for name, _ in stages(StandIn(**stand_in).run())] == expected


def test_a_tree_waits_until_no_stream_has_another_stage():
    done = StandIn(types=2).run()
    assert [sum(task.stream == stream for name, task in done if name == "refined") for stream in (0, 1)] == [4, 4]
    assert done[-1][0] == "tree"


def test_two_tasks_never_target_the_same_stream_and_design():
    stand_in = StandIn()
    stand_in.run(2)
    first, second = ({target.facilities for target in stand_in.ask().targets} for _ in range(2))
    assert (bool(first), bool(second), first & second) == (True, True, set())


def test_a_stream_without_time_for_a_cut_gets_none_and_no_tree_either():
    stand_in = StandIn(types=2)
    stand_in.run(4)
    assert (stand_in.ask(in_time=[1]).stream, stand_in.ask(in_time=[])) == (1, None)


def test_a_paused_cut_goes_on_first_and_in_its_stage():
    stand_in = StandIn(types=2)
    task, pause = stand_in.ask(), Pause(PausedAt.SETTLED, [], None, None, 3, 1.0)
    assert stand_in.dual.finished(task, Answer(progress=LP, pause=pause), 1.0) == ()
    assert stand_in.dual.is_about_to_prove
    rest = stand_in.ask(in_time=[])
    assert (rest.pause, rest.targets, rest.deadline, stand_in.dual.stage_of(rest)) == (pause, task.targets, 0, "broad")


def test_the_streams_take_turns_at_the_masters_mix():
    stand_in = StandIn(types=2)
    plants = np.ones(stand_in.incumbents.chooser.width)
    stand_in.nodes = [Node(0.0, np.zeros(8, bool), np.ones(8, bool), plants > 0, mix=Mix(np.full(8, 0.5), plants))]
    done = stand_in.run(4)
    assert [(name, task.stream) for name, task in done] == [("master's mix", stream) for stream in (0, 1, 0, 1)]
    stand_in.nodes = ()
    assert stand_in.run(1)[0][0] == "similar designs"


def test_a_tree_that_has_ended_gives_its_cut_for_all_plants():
    stand_in = StandIn(cuts="cheap")
    cuts = stand_in.dual.finished(stand_in.ask(), Answer(tree=Tree([], finished=90.0)), 1.0)
    assert [cut.bound for cut in cuts if cut.plant == 0] == [90.0]
    assert len(cuts) == len(stand_in.incumbents.problem.streams[0].plant_ids)


def test_the_arc_lp_narrows_to_the_lowest_design_and_goes_on_while_it_gains():
    once = [("broad", 1), ("similar designs", 1), ("fewer designs", 2)]
    done = StandIn(promise=0, gain=0.01).run(9)
    assert stages(done) == [*once, ("again", 5)]
    assert [(type(task), len(task.targets)) for _, task in done[1:5]] == [(ArcTask, size) for size in (20, 4, 1, 1)]


def test_a_stream_goes_over_to_the_trip_lp_once_its_arc_lp_has_nothing_left():
    stand_in = StandIn(promise=0)
    stand_in.run(1)
    while isinstance(task := stand_in.ask(), ArcTask):
        stand_in.answer(task)
    assert (stand_in.dual.stage_of(task), stand_in.dual.sequences.arcs.relaxations.cuts[0] > 4) == ("broad", True)


@pytest.mark.parametrize(("stops", "starts_on_arcs"), [(4, False), (60, True)])
def test_a_stream_starts_on_the_lp_that_promises_more(stops, starts_on_arcs):
    stand_in = StandIn(points=400, stops=stops, promise=DEFAULTS.stages.trip_promise)
    assert isinstance(stand_in.ask(), ArcTask) == starts_on_arcs
