import hashlib
import json
import math

import numpy as np
import pytest
from typer.testing import CliRunner

import decomp
from decomp.cli.app import app
from decomp.inputs.generator.grid import grid_km


def loads(city, waste):
    return np.array([point.demand[waste.id] for point in city.points_of(waste)])


def places(city):
    return [(site.x, site.y) for site in city.sites]


@pytest.mark.parametrize(
    ("options", "digest"),
    [
        ({}, "0595dab0df38bfdc"),
        ({"points": 9, "facilities": 3, "types": 2, "max_facilities": 2, "seed": 1}, "b5529272e83391c6"),
        ({"points": 2, "facilities": 9, "seed": 5}, "89417c599dc6cc66"),
    ],
)
def test_without_a_shape_the_cities_are_those_of_release_c106547(options, digest):
    text = json.dumps(decomp.generate(**options).to_dict())
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest


def test_a_town_with_lorries():
    city = decomp.generate(
        points=600,
        types=2,
        stops_per_trip=(80, 130),
        share_of_points=(0.4, 0.75),
        facilities_filled=(1.2, 3.9),
        limited_by="nothing",
        cost_per_km=(4, 2.5),
        unload_cost=(25, 40),
    )
    assert (city.budget, city.max_facilities) == (None, None)
    for waste, points, stops, filled in zip(city.waste_types, (240, 450), (80, 130), (1.2, 3.9)):
        own = loads(city, waste)
        assert len(own) == points
        assert waste.small_capacity / own.mean() == pytest.approx(stops, rel=1e-3)
        assert own.sum() / waste.large_capacity == pytest.approx(filled, rel=1e-3)
        assert (waste.small_cost_per_km, waste.large_cost_per_km) == (4, 2.5)
        assert (waste.small_unload_cost, waste.large_unload_cost) == (25, 40)


def test_uneven_skips_fit_their_vehicle():
    city = decomp.generate(types=1, stops_per_trip=2.5, load_spread=0.6)
    waste = city.waste_types[0]
    own = loads(city, waste)
    assert own.max() == waste.small_capacity
    assert waste.small_capacity / own.mean() == pytest.approx(2.5, rel=0.05)
    assert own.std() / own.mean() == pytest.approx(0.6, abs=0.1)


def test_a_roomy_vehicle_holds_all_the_waste():
    city = decomp.generate(points=50, facilities_filled=1)
    assert [waste.large_capacity for waste in city.waste_types] == [loads(city, w).sum() for w in city.waste_types]


def test_a_budget_buys_the_usual_number_of_average_sites():
    city = decomp.generate(points=50, types=1, max_facilities=5, limited_by="budget")
    prices = [facility.cost for facility in city.facilities]
    plant = np.mean([plant.cost for plant in city.plants])
    assert city.max_facilities is None
    assert max(prices) > 1.5 * min(prices)
    assert city.budget == math.ceil(5 * np.mean(prices) + plant)


def test_a_shape_moves_no_site():
    shaped = decomp.generate(points=30, share_of_points=0.5, load_spread=1, limited_by="budget", bridges=1)
    assert places(shaped) == places(decomp.generate(points=30))


def test_neighbours_across_the_river_drive_round_by_the_bridge():
    """Streets are 0.2 km apart. The river runs between y = 0.8 and 1.0, and its one bridge is at x = 1."""
    sites = np.array([(0, 0), (2, 1.8), (0, 0.8), (0, 1.0)])
    assert grid_km(sites, one_way=False, bridges=None)[2, 3] == 0.2
    assert grid_km(sites, one_way=False, bridges=1)[2, 3] == 2.2


def test_against_a_one_way_street_the_drive_goes_round_the_block():
    km = grid_km(np.array([(0, 0), (2, 2), (0.4, 0.4), (0.6, 0.4)]), one_way=True, bridges=None)
    assert (km[2, 3], km[3, 2]) == (0.2, 0.6)


@pytest.mark.parametrize("seed", range(12))
def test_every_shape_has_a_plan(seed):
    random = np.random.default_rng(seed)
    city = decomp.generate(
        points=[1, 5, 20, 40][seed % 4],
        facilities=6,
        types=2,
        seed=seed,
        stops_per_trip=random.choice([1, 2.5, 100]),
        load_spread=random.choice([0, 2]),
        share_of_points=(random.choice([0.01, 0.5]), 1),
        facilities_filled=3,
        limited_by=["count", "budget", "nothing"][seed % 3],
        one_way=True,
        bridges=random.choice([1, 20]),
    )
    assert np.isfinite(city.distances.km).all()
    assert decomp.check(city, decomp.solve(city, method="warm-start", solver="highs").plan).valid


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stops_per_trip": 0.5}, "stops_per_trip: should be a number from 1 to"),
        ({"stops_per_trip": "many"}, "stops_per_trip: should be a number from 1 to 100000, not 'many'"),
        ({"stops_per_trip": (5, 6)}, "one for each of the 4 waste types, not 2"),
        ({"load_spread": math.nan}, "load_spread: should be a number from 0 to 2, not nan"),
        ({"share_of_points": 0}, "share_of_points: should be a number from 0.01 to 1"),
        ({"facilities_filled": 9}, "facilities_filled: 9 is more than the 8 facilities that may open"),
        ({"unload_cost": (1, 2, 3)}, "one for each of the 2 vehicles, not 3"),
        ({"cost_per_km": -1}, "cost_per_km: should be a number from 0"),
        ({"limited_by": "money"}, "limited_by: should be one of count, budget, nothing"),
        ({"limited_by": "nothing", "max_facilities": 3}, "max_facilities: does not apply"),
        ({"facility_capacity": 0}, "facility_capacity: should be a number from 0.001 to 10"),
        ({"running_cost": (1, 2, 3)}, "one for each of the 2 kinds of site, not 3"),
        ({"transfer": "train"}, "transfer: should be tours or shuttle, not 'train'"),
        ({"trips": ["closed"] * 2}, "trips: should be one word, or one for each of the 4 waste types"),
        ({"direct": True}, "direct: needs a type whose transfer is shuttle"),
        ({"bridges": 0}, "bridges: should be a whole number from 1"),
        ({"one_way": "no"}, "one_way: should be True or False"),
        ({"one_way": True, "streets": "town.osm"}, "streets: cannot be used with one_way"),
        ({"bridges": 1, "points": 5000}, "points: should be at most 3000"),
    ],
)
def test_a_bad_shape_is_refused(options, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.generate(**options)


def test_the_command_passes_every_option_on(tmp_path):
    words = (
        "generate --points 20 --types 2 --stops-per-trip 5,9 --load-spread 0.2 --share-of-points 0.5 "
        "--facilities-filled 1,2 --limited-by budget --cost-per-km 4,2.5 --unload-cost 3 --one-way --bridges 2 "
        "--facility-capacity 0.4 --running-cost 9,2 --cost-per-unit 0.1 --transfer tours,shuttle --direct "
        "--trips closed --frequency 2,0.5 --out"
    )
    assert CliRunner().invoke(app, [*words.split(), str(tmp_path / "city.json")]).exit_code == 0
    assert decomp.read(tmp_path / "city.json") == decomp.generate(
        points=20,
        types=2,
        stops_per_trip=(5, 9),
        load_spread=0.2,
        share_of_points=0.5,
        facilities_filled=(1, 2),
        limited_by="budget",
        cost_per_km=(4, 2.5),
        unload_cost=3,
        one_way=True,
        bridges=2,
        facility_capacity=0.4,
        running_cost=(9, 2),
        cost_per_unit=0.1,
        transfer=("tours", "shuttle"),
        direct=True,
        trips="closed",
        frequency=(2, 0.5),
    )


def test_real_stations_move_no_site_and_no_load():
    plain = decomp.generate(points=60, types=2)
    city = decomp.generate(
        points=60,
        types=2,
        running_cost=(100, 0),
        cost_per_unit=(0, 0.2),
        transfer=("tours", "shuttle"),
        direct=True,
        trips=("closed", "chained"),
        frequency=(1, 0.5),
    )
    assert (city.points, places(city)) == (plain.points, places(plain))
    assert [waste.later_keys() for waste in city.waste_types] == [
        {"trips": "closed"},
        {"frequency": 0.5, "transfer": "shuttle", "direct": True},
    ]
    assert all(50 <= site.running_cost <= 150 and site.cost_per_unit is None for site in city.facilities)
    assert all(0.1 <= site.cost_per_unit <= 0.3 and site.running_cost == 0 for site in city.plants)


@pytest.mark.parametrize("direct", [False, True])
def test_capacities_are_raised_unless_direct_haul_takes_the_rest(direct):
    city = decomp.generate(
        points=60, types=1, facility_capacity=0.01, facilities_filled=40, transfer="shuttle", direct=direct
    )
    (waste,) = city.waste_types
    own = loads(city, waste)
    smallest = min(facility.capacity_for(waste) for facility in city.facilities)
    assert (city.max_facilities * (smallest - own.max()) >= own.sum()) != direct
    assert waste.large_capacity == math.ceil(own.sum() / 40)
