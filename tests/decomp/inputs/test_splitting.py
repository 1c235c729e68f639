import json

import pytest

import decomp
from tests.support import run


def with_amount(data, amount):
    data["points"][0]["demand"]["paper"] = amount
    data["waste_types"][0]["large_capacity"] = 30
    return decomp.Instance.from_dict(data)


@pytest.mark.parametrize(("amount", "parts"), [(2, [2]), (2 + 1e-10, [2]), (4, [2, 2]), (4.5, [2, 2, 0.5])])
def test_a_point_becomes_full_loads_and_a_rest(town_data, amount, parts):
    *own, _, _, _ = decomp.split_large_points(with_amount(town_data, amount)).points
    assert [point.demand["paper"] for point in own] == pytest.approx(parts)
    expected = [("a", None, 1), ("a#2", "a", 1), ("a#3", "a", 1)]
    assert [(point.id, point.part_of, point.x) for point in own] == expected[: len(parts)]


def test_parts_have_the_roads_of_their_point_and_the_same_optimum(town_data, with_roads):
    planar = decomp.split_large_points(with_amount(town_data, 3))
    on_roads = decomp.split_large_points(with_amount(with_roads(lambda tail, head: tail == head), 3))
    assert decomp.solve(on_roads).objective == pytest.approx(decomp.solve(planar).objective)
    row = on_roads.distances.ids.index
    assert on_roads.distances.km[row("a#2"), [row("a"), row("d")]].tolist() == [0, 8]


def test_an_id_that_is_taken_is_passed_over(town_data):
    town_data["points"][1]["id"] = "a#2"
    assert [point.id for point in decomp.split_large_points(with_amount(town_data, 3)).points[:3]] == [
        "a",
        "a#3",
        "a#2",
    ]


def test_amounts_in_another_unit_are_refused(town_data):
    with pytest.raises(decomp.InputError, match=r"points\[0\] \(id 'a'\): .* in the same unit"):
        decomp.split_large_points(with_amount(town_data, 5000))


def test_the_reason_names_both_ways_and_each_works(town_data, tmp_path):
    city = with_amount(town_data, 3)
    reason = decomp.solve(city).plan.reason
    assert "`split_large_points = true`" in reason
    assert "`convert --split-large-points`" in reason
    decomp.write(city, tmp_path / "town.json")
    assert (
        run("convert", tmp_path / "town.json", "--split-large-points", "--out", tmp_path / "split.json").returncode == 0
    )
    assert decomp.read(tmp_path / "split.json") == decomp.split_large_points(city)
    town_data["points"] = [point | point.pop("demand") for point in town_data["points"]]
    lines = ["split_large_points = true", "coordinates = 'planar'"]
    for table in ("waste_types", "points", "facilities", "plants"):
        for row in town_data[table]:
            lines += [
                f"[[{table}]]",
                *(f"{key} = {json.dumps(value)}" for key, value in row.items() if key != "demand"),
            ]
    (tmp_path / "project.toml").write_text("\n".join(lines))
    assert decomp.read(tmp_path / "project.toml").points == decomp.split_large_points(city).points
