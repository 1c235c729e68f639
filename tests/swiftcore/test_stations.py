"""The rules of real stations, in the format, the checker and the enumeration, on the town that is solved on paper."""

import json
import math
from pathlib import Path

import pytest

import decomp
from decomp.store.fingerprint import fingerprint
from experiments.enumeration import optimum

CLOSED = "west a b west east c d east"


def changed(data, waste=(), west=(), east=(), mill=()):
    parts = data["waste_types"][0], *data["facilities"], data["plants"][0]
    for part, changes in zip(parts, (waste, west, east, mill)):
        part.update(changes)
    return decomp.Instance.from_dict(data)


def verdict(city, collection, transfer="mill west mill east mill", facilities=("west", "east")):
    routes = {"plant": "mill", "collection": collection.split(), "transfer": transfer.split()}
    return decomp.check(city, decomp.Plan.from_dict({"facilities": facilities, "streams": {"paper": routes}}))


@pytest.mark.parametrize(
    ("changes", "plan", "cost"),
    [
        ({"waste": {"trips": "closed"}}, (CLOSED,), 8 + 20),
        ({"waste": {"trips": "closed", "frequency": 2}, "west": {"running_cost": 100}}, (CLOSED,), 56 + 100),
        ({"waste": {"trips": "closed"}, "mill": {"running_cost": 7, "cost_per_unit": 0.5}}, (CLOSED,), 28 + 7 + 2),
        ({"waste": {"trips": "closed"}, "east": {"cost_per_unit": {"paper": 0.25}}}, (CLOSED,), 28 + 0.5),
        ({"waste": {"trips": "closed", "transfer": "shuttle"}}, (CLOSED, ""), 8 + 2 / 3 * 20),
        ({"waste": {"transfer": "shuttle"}}, ("west a b east c d east", ""), 10 + 4),
        (
            {"waste": {"transfer": "shuttle", "direct": True}, "west": {"running_cost": 9}, "east": {"capacity": 0}},
            ("mill a b mill c d mill", "", ()),
            18 + 4,
        ),
        (
            {"waste": {"large_capacity": 4}, "west": {"capacity": 0, "fixed": "open"}},
            ("east a b east c d east", "mill east mill"),
            18 + 4,
        ),
    ],
    ids=str,
)
def test_the_checker_and_the_enumeration_agree_with_the_cost_on_paper(town_data, changes, plan, cost):
    city = changed(town_data, **changes)
    assert verdict(city, *plan).broken == ()
    assert (verdict(city, *plan).cost, optimum(city)) == pytest.approx((cost, cost))


@pytest.mark.parametrize(
    ("changes", "plan", "message"),
    [
        ({"waste": {"trips": "closed"}}, ("west a b east east c d west",), "leaves west and returns to east"),
        ({"waste": {"trips": "closed"}}, ("west a b west c d east",), "must be written with both of its ends"),
        ({"waste": {"trips": "closed"}}, (f"{CLOSED} east east",), "from east to east without loading"),
        ({"waste": {"transfer": "shuttle"}}, ("west a b west c d east",), "has tours, but the large vehicle shuttles"),
        ({"waste": {"transfer": "shuttle"}}, ("west a b mill c d east", ""), "stops at mill"),
        ({"west": {"capacity": 1.5}}, ("west a b west c d east",), "west receives 2, over the capacity 1.5"),
        ({"west": {"capacity": {"paper": 0}}}, ("west a b west c d east",), "stops at west"),
        ({"mill": {"fixed": "closed"}}, ("west a b west c d east",), "plant mill is fixed closed for paper"),
    ],
    ids=str,
)
def test_each_rule_is_checked(town_data, changes, plan, message):
    assert message in "; ".join(verdict(changed(town_data, **changes), *plan).broken)


def test_a_shuttle_needs_its_road_only_where_there_is_a_load(with_roads):
    city = changed(with_roads(lambda *road: road == ("mill", "west")), waste={"transfer": "shuttle"})
    assert verdict(city, "west a b east c d east", "").cost == 14
    assert "lacks a road between mill and west" in verdict(city, "west a b west c d east", "").broken[0]


def test_too_little_capacity_leaves_no_plan(town_data):
    assert optimum(changed(town_data, west={"capacity": 1}, east={"capacity": 2})) == math.inf


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"waste": {"direct": True}}, r"waste_types\[0\].direct \(id 'paper'\): needs `transfer` to be 'shuttle'"),
        ({"waste": {"frequency": 0}}, r"waste_types\[0\].frequency .* greater than 0"),
        ({"east": {"capacity": {"glass": 1}}}, r"facilities\[1\].capacity \(id 'east'\): unknown waste type 'glass'"),
        ({"east": {"capacity": {"paper": -1}}}, r"^facilities\[1\].capacity.paper \(id 'east'\): [^;]*, not -1$"),
        ({"east": {"cost_per_unit": "3"}}, r"^facilities\[1\].cost_per_unit \(id 'east'\): [^;]*, not '3'$"),
    ],
    ids=str,
)
def test_bad_input_names_the_key(town_data, changes, message):
    with pytest.raises(decomp.InputError, match=message):
        changed(town_data, **changes)


def test_a_type_has_one_plant_fixed_open_at_most(town_data):
    town_data["plants"].append(town_data["plants"][0] | {"id": "works", "fixed": "open"})
    with pytest.raises(decomp.InputError, match=r"plants\[1\].fixed \(id 'works'\): 'mill' is fixed open for paper"):
        changed(town_data, mill={"fixed": "open"})


def test_the_format_and_the_fingerprint_follow_the_keys_in_use(town_data, town, tmp_path):
    plain = changed(town_data | {"format": "swift-instance/2"}, waste={"transfer": "tours"}, west={"capacity": {}})
    assert (plain, plain.to_dict()["facilities"][0]) == (town, {"id": "west", "x": 0, "y": 0, "cost": 10})
    shown = town.replace(currency="EUR")
    assert (town.format, shown.format, fingerprint(shown)) == (
        "swift-instance/1",
        "swift-instance/2",
        fingerprint(town),
    )
    cities = [changed(town_data, west={"capacity": {"paper": capacity}}) for capacity in (2, 3)]
    assert len({fingerprint(each) for each in (town, *cities)}) == 3
    decomp.write(cities[0], tmp_path / "town.json")
    assert decomp.read(tmp_path / "town.json") == cities[0]


def test_a_stored_instance_with_every_further_key_opens_whole():
    path = Path(__file__).parents[1] / "stored" / "instance-2.json"
    instance = decomp.read(path)
    assert instance.to_dict() == json.loads(path.read_text())
    assert (instance.format, len({key for _, key, _ in instance.used_later_keys()})) == ("swift-instance/2", 12)
