import pytest
from typer.testing import CliRunner

import decomp
from decomp.cli.app import app


@pytest.fixture
def city(town_data):
    """The mill treats paper and glass, and the kiln is fixed open for glass."""
    town_data["waste_types"].append({"id": "glass", "small_capacity": 2, "large_capacity": 3})
    town_data["points"][0]["demand"]["glass"] = 1
    mill = town_data["plants"][0]
    town_data["plants"] += [mill | {"waste": "glass"}, mill | {"id": "kiln", "waste": "glass", "fixed": "open"}]
    return decomp.Instance.from_dict(town_data)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ({"open": "west", "close": ["east"]}, ["open", "closed", None, None, "open"]),
        ({"open": ["mill"]}, [None, None, "open", "open", None]),
        ({"open": ["mill:paper"]}, [None, None, "open", None, "open"]),
        ({"close": ["kiln"]}, [None, None, None, None, "closed"]),
    ],
)
def test_names_stand_for_facilities_plants_and_listings(city, names, expected):
    fixed = decomp.fix_sites(city, **names)
    assert [site.fixed for site in (*fixed.facilities, *fixed.plants)] == expected


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"open": ["East"]}, "open: 'East' is no facility or plant; the nearest ids are 'east'"),
        ({"close": ["mill:papr"]}, "the nearest ids are 'mill:paper'"),
        ({"open": ["mill"], "close": ["mill:glass"]}, "both name 'mill'"),
        ({"open": ["mill", "kiln"]}, "'mill' and 'kiln' both treat glass"),
        ({"open": [1]}, "should be text"),
    ],
)
def test_bad_names_are_refused(city, names, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.fix_sites(city, **names)


def test_closing_a_site_that_is_needed_gives_a_reason(town):
    assert decomp.solve(town, close="west").status == "infeasible"
    with pytest.raises(decomp.InputError, match="every plant for paper is fixed closed"):
        decomp.solve(town, close="mill")


def test_solve_check_and_report_take_the_same_sites(town_data, tmp_path):
    town_data["facilities"][0]["fixed"] = "closed"
    decomp.write(decomp.Instance.from_dict(town_data), path := tmp_path / "town.json")
    plan = tmp_path / "out" / "plan.json"

    def exit_code(*words):
        return CliRunner().invoke(app, list(map(str, words))).exit_code

    assert exit_code("solve", path, "--out", plan.parent, "--open", "west,mill", "--no-report") == 0
    assert exit_code("check", path, plan) == 1
    assert exit_code("check", path, plan, "--open", "west") == 0
    assert exit_code("check", path, plan, "--open", "west", "--close", "east") == 1
    assert exit_code("report", path, plan, "--out", tmp_path / "page", "--open", "west", "--figures", "none") == 0
