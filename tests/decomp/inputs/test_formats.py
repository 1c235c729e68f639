import json
import os
import re
from pathlib import Path

import pytest

import decomp
from tests.support import run

STORED = Path(__file__).parents[2] / "stored"
VRP = """NAME : tiny
COMMENT : (the EOF of a comment)
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 2.5
3 1 1
4 -4 0
DEMAND_SECTION
1 0
2 6
3 0
4 6
DEPOT_SECTION
1
-1
EOF
"""


def saved(tmp_path, name, content):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def test_files_of_format_1_open_whole():
    instance, plan = decomp.read(STORED / "instance-1.json"), decomp.read_plan(STORED / "plan-1.json")
    assert instance.to_dict() == json.loads((STORED / "instance-1.json").read_text())
    assert plan.to_dict() == json.loads((STORED / "plan-1.json").read_text())
    assert decomp.check(instance, plan).valid


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(town, tmp_path, encoding):
    instance = town.replace(name="České Budějovice")
    decomp.write(instance, tmp_path / "new" / "town.json")
    text = (tmp_path / "new" / "town.json").read_text(encoding="utf-8").replace("\n", "\r\n")
    assert decomp.read(saved(tmp_path, "other.json", text.encode(encoding))) == instance


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ('{"format": \n,}', "line 2, column 1: not valid JSON"),
        ("[]", "should hold one JSON object"),
        ("[" * 100_000, "is nested more deeply than the limit"),
        ('{"budget": ' + "9" * 9000 + "}", "not valid JSON"),
        ("{}", "waste_types: this key is required"),
        ('{"format": "swift-instance/3"}', "a newer swift-decomp may read it"),
        ('{"points": [{"id": "a", "x": 1, "x": 2}]}', "id 'a': the key 'x' appears more than once"),
        (b'{\n"name": "M\xe1laga"}', "line 2: byte 0xe1 is not valid text"),
    ],
    ids=range(9),
)
def test_bad_files_are_named(tmp_path, content, message):
    with pytest.raises(decomp.InputError, match=f"bad.json: .*{re.escape(message)}"):
        decomp.read(saved(tmp_path, "bad.json", content))


def test_a_plan_from_another_program_needs_no_format(town, town_plan, tmp_path):
    del town_plan["format"]
    assert decomp.check(town, decomp.read_plan(saved(tmp_path, "plan.json", json.dumps(town_plan)))).cost == 34


def test_a_failed_write_leaves_the_old_file(town, town_file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = town_file.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(decomp.InputError, match="town.json: cannot be written .No space"):
        decomp.write(town, town_file)
    assert (town_file.read_bytes(), list(town_file.parent.iterdir())) == (before, [town_file])


@pytest.mark.parametrize(
    "text",
    [VRP, VRP.lower().replace("\n", "\r\n\r\n").replace(" ", "\t"), VRP.replace("EOF of", "É of").encode("cp1252")],
)
def test_cvrplib_rounds_halves_up_and_visits_empty_customers(tmp_path, text):
    result = decomp.solve(decomp.read(saved(tmp_path, "tiny.VRP", text)))
    assert (result.status, result.objective) == ("optimal", (3 + 2 + 1) + (4 + 4))


def test_cvrplib_with_a_matrix_and_another_depot(tmp_path):
    head = "DIMENSION: 3\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    body = "EDGE_WEIGHT_SECTION\n0 1 2\n3 0 4\n5 6 0\nDEMAND_SECTION\n1 2\n2 0\n3 4\nDEPOT_SECTION\n2\n-1\n"
    instance = decomp.read(saved(tmp_path, "a.vrp", head + body))
    assert instance.distances.km.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]
    assert [point.demand["goods"] for point in instance.points] == [2, 4]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 1 1", "3 1,5 1", "line 10 (NODE_COORD_SECTION): '1,5' is not a number"),
        ("2 6\n3 0", "3 0\n2 6", "line 14 (DEMAND_SECTION): should be node 2"),
        ("4 6\n", "", "has 3 rows, but DIMENSION is 4"),
        ("CAPACITY : 10", "CAPACITY : 10\nDISTANCE : 5", "DISTANCE: the SWIFT model has no such rule"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("EUC_2D", "GEO", "EDGE_WEIGHT_TYPE: should be"),
        ("1\n-1", "1\n2\n-1", "DEPOT_SECTION: should name one node"),
    ],
)
def test_bad_cvrplib(tmp_path, old, new, message):
    with pytest.raises(decomp.InputError, match=re.escape(message)):
        decomp.read(saved(tmp_path, "bad.vrp", VRP.replace(old, new)))


def test_a_stored_instance_with_streets_and_names_opens_whole():
    path = STORED / "instance-1-streets.json"
    assert decomp.read(path).to_dict() == json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("kind", "rounding", "km", "note"),
    [
        ("EUC_2D", None, [3, 1], "rounded to the nearest whole number, as EUC_2D says; `--rounding exact`"),
        ("EXACT_2D", None, [2.5, 2**0.5], "exact, not rounded, as EXACT_2D says"),
        ("EUC_2D", "exact", [2.5, 2**0.5], "exact, not rounded, as asked"),
        ("EXACT_2D", "up", [3, 2], "rounded up, as asked"),
        ("CEIL_2D", "down", [2, 1], "rounded down, as asked"),
    ],
)
def test_cvrplib_says_how_it_rounds(tmp_path, caplog, kind, rounding, km, note):
    caplog.set_level("INFO")
    instance = decomp.read(saved(tmp_path, "a.vrp", VRP.replace("EUC_2D", kind)), rounding=rounding)
    assert (instance.distances.km[0, 1:3], note in caplog.text) == (pytest.approx(km), True)


def test_a_family_with_exact_published_costs_gets_a_warning(tmp_path, caplog):
    decomp.read(saved(tmp_path, "a.vrp", VRP.replace("tiny", "Golden_9")))
    assert "this family's published costs need `--rounding exact`" in caplog.text


def test_rounding_is_an_option_for_cvrplib_only(tmp_path, town_file):
    done = run("convert", saved(tmp_path, "a.vrp", VRP), "--rounding", "exact", "--out", tmp_path / "a.json")
    assert (decomp.read(tmp_path / "a.json").distances.km[0, 1], "not rounded" in done.stderr) == (2.5, True)
    with pytest.raises(decomp.InputError, match="rounding: applies only to CVRPLIB"):
        decomp.read(town_file, rounding="exact")
