from collections import Counter

import pytest

import decomp
from tests.station_cases import case_of


@pytest.mark.parametrize("seed", range(5))
def test_no_cut_is_above_the_true_cost_of_any_design(seed):
    instance, problem, costs = case_of(seed)
    result = decomp.solve(instance, work=5, width=1, keep_cuts=True)
    cuts = decomp.read_cuts(instance, result)
    assert Counter(cut.kind for cut in cuts) == result.stats.cuts
    for stream, own in zip(problem.streams, costs):
        for (facilities, plant), cost in own.items():
            design = [problem.facility_ids[at] for at in facilities], stream.plant_ids[plant]
            bounds = (cut.bound_at(*design) for cut in cuts if cut.waste == stream.waste)
            assert max(filter(None, bounds), default=0.0) <= cost * (1 + 1e-9)


def test_the_cuts_of_a_result_and_of_its_folder_prove_the_towns_optimum(town, tmp_path):
    result = decomp.solve(town, work=5, width=1, keep_cuts=True, out=tmp_path)
    for source in (result, tmp_path):
        cuts = decomp.read_cuts(town, source)
        assert 33 < max(cut.bound_at(["west", "east"], "mill") or 0 for cut in cuts) <= 34  # Its costs are whole.
        assert {(cut.waste, cut.sites, cut.points) for cut in cuts} == {("paper", ("west", "east"), tuple("abcd"))}
    with pytest.raises(decomp.InputError, match="facilities: should be among west, east, not 'north'"):
        cuts[0].bound_at(["north"], "mill")
    other = town.replace(points=town.points[1:])
    with pytest.raises(decomp.InputError, match="source: has the cuts of another instance"):
        decomp.read_cuts(other, result)
    with pytest.raises(decomp.InputError, match="checkpoint.zip: belongs to another instance"):
        decomp.read_cuts(other, tmp_path)


def test_a_result_that_has_not_kept_its_cuts_says_so(town):
    with pytest.raises(decomp.InputError, match="keep_cuts=True"):
        decomp.read_cuts(town, decomp.solve(town))
