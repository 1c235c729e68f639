import decomp
from subproblems import RelaxTask, Target, merged
from subproblems.relaxation.run import relax
from swiftcore.cut_checker import check_cut
from swiftcore.problem import Problem
from swiftcore.transfer import Haul, value_at
from tests.support import DEFAULTS, forever


def test_a_merged_lp_has_not_forgotten_the_other_design():
    stream = Problem.of(decomp.generate(points=90, facilities=4, types=1, facilities_filled=0.5)).streams[0]

    def cut_for(tour, progress, rounds):
        task = RelaxTask(0, (Target.of_tours((tour,)),), tour, (), progress, rounds, keeps_witness=True)
        return relax(stream, task, DEFAULTS, forever())[:2]

    (_, earlier), (_, latest) = cut_for((0, 1), None, 12), cut_for((2, 3), None, 12)
    both = merged(latest, [earlier, latest], stream.n)
    assert len(set(both.rows)) == len(both.rows) > len(latest.rows)
    assert merged(latest, [latest], stream.n).trips.tolist() == latest.trips.tolist()
    alone, together = (cut_for((0, 1), progress, 2)[0] for progress in (latest, both))
    assert value_at(stream, together, Haul(0, ((0, 1),))) > value_at(stream, alone, Haul(0, ((0, 1),)))
    assert check_cut(stream, together)
