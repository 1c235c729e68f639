"""Files that lie beside the tables and are not read."""

import json

import pytest

from tests.decomp.inputs.city.roads.six_sites import KM, listed, matrix


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("distance_matrix.xlsx", "?"),
        ("export1.csv", matrix()),
        ("export2.txt", listed("A,B,C")),
        ("export3.csv", matrix(top=None, side=None)),
        ("answer.json", json.dumps({"code": "Ok", "durations": (KM * 120).tolist()})),
        ("town.osm.pbf", "?"),
    ],
    ids=range(6),
)
def test_roads_that_lie_unused_are_named(read, tables, warnings_of, name, content):
    assert read(tables, **{name: content}).distances is None
    assert (
        f'is not used, so vehicles drive in straight lines; if it holds the roads, set `roads = "{name}"`'
        in warnings_of()
    )
    read(tables, project="roads = []", **{name: content})
    assert warnings_of() == ""


def test_other_unused_files_get_a_note(read, tables, warnings_of, caplog):
    read(tables, **{"districts.csv": "name,people,area\nNorth,5,7", "saved.json": '{"format": "swift-instance/1"}'})
    assert (caplog.text.endswith("files not used: districts.csv\n"), warnings_of()) == (True, "")
