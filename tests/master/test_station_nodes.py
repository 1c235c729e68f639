"""The master under the rules of real stations, against enumeration."""

import math

import numpy as np
import pytest

from experiments.enumeration import optimum
from master import Master, Memory
from subproblems.relaxation.cheap import radial_cut
from swiftcore.cuts import DesignCut, OpeningCut
from tests.master.test_master import solve
from tests.master.test_relaxation import assert_valid
from tests.station_cases import case_of, over_seeds
from tests.subproblems.test_station_cuts import lp_cut
from tests.support import forever, master_that_branches


def feasible_cases(seeds):
    """Each with its seed, its limits on the open set, and a cheap cut for each stream."""
    for seed in seeds:
        if all((case := case_of(seed)).costs):
            streams, most = case.problem.streams, min(case.problem.m, case.problem.max_facilities)
            opening = OpeningCut(int(not all(stream.is_direct for stream in streams)), most)
            yield seed, case, opening, [radial_cut(stream, at, forever()) for at, stream in enumerate(streams)]


@over_seeds(8, 50)
def test_no_design_is_below_its_node(seeds):
    reached = []
    for seed, (_, problem, costs), opening, cuts in feasible_cases(seeds):
        for at, stream in enumerate(problem.streams):
            cuts.append(lp_cut(("trips", "arcs")[seed % 2], stream, at, min(costs[at], key=costs[at].get), True))
        reached += assert_valid(problem, opening, cuts, costs, np.random.default_rng(seed))
    assert len(reached) > len(seeds)
    assert (np.median(reached) > 0.8, np.quantile(reached, 0.9) > 0.98) == (True, True)


@pytest.mark.parametrize("branches", [False, True])
@over_seeds(4, 24)
def test_with_enumeration_as_the_subproblem_it_rises_to_the_optimum(seeds, branches):
    for _, (instance, problem, costs), opening, cuts in feasible_cases(seeds):
        master = Master(problem, opening, Memory(tuple(cuts)), master_that_branches(branches).master)
        truth, cut_off = optimum(instance), set()
        while (proposal := solve(master, problem)).designs and proposal.designs[0].design not in cut_off:
            assert proposal.bound <= truth * (1 + 1e-12)
            facilities, plants = design = proposal.designs[0].design
            cut_off.add(design)
            for index, plant in enumerate(plants):
                master.add(DesignCut(index, facilities, plant, costs[index].get((facilities, plant), math.inf)))
        assert proposal.bound == pytest.approx(truth, rel=1e-6)
