import decomp
from decomp.study.grid import Grid


def default_limits(city):
    return Grid.of(city.replace(budget=None), [], [], [decomp.Scenario.named("original")]).limits


def test_a_sweep_tries_no_facility_where_all_types_haul_direct(town):
    direct = town.replace(waste_types=[town.waste_types[0].replace(transfer="shuttle", direct=True)])
    west, east = direct.facilities
    assert default_limits(direct) == (0, 1, 2)
    assert default_limits(direct.replace(facilities=[west.replace(fixed="open"), east])) == (1, 2)
    assert default_limits(town) == (1, 2)
