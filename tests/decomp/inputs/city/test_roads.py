import math

import numpy as np
import osmium
import pytest

import decomp
from decomp.inputs.streets import read_streets
from decomp.inputs.streets.driving import street_distances
from decomp.reporting.account import Account
from decomp.reporting.map_layout import MapLayout

IDS = ["007", "08", "x9", "west", "east", "mill", "works"]
KM = [[0 if a == b else 2 + a + b / 4 for b in range(7)] for a in range(7)]
STEP = 0.1111950802  # km in a thousandth of a degree, at the equator.


def listed(heading="km", factor=1, leave_out=lambda a, b: False):
    rows = [
        f"{IDS[a]},{IDS[b]},{KM[a][b] * factor}" for a in range(7) for b in range(7) if not leave_out(IDS[a], IDS[b])
    ]
    return "\n".join([f"from,to,{heading}", *rows])


def test_a_matrix_and_a_list_give_the_same_distances(read, tables):
    matrix = "\n".join(
        ";".join([IDS[a], *(str(km).replace(".", ",") for km in KM[a][::-1])]) for a in (3, 0, 1, 2, 4, 5, 6)
    )
    forms = [f"Distances\n;{';'.join(IDS[::-1])}\n{matrix}", listed(), listed("Distance (m)", 1000)]
    forms += [listed().partition("\n")[2].replace(",", " ").replace("007", "7")]
    for form in forms:
        distances = read(tables, distances=form).distances
        assert (distances.ids, distances.km) == (tuple(IDS), pytest.approx(np.array(KM)))


def test_missing_pairs_are_reported_and_are_no_road(read, tables, caplog):
    city = read(tables, roads=listed(leave_out=lambda a, b: (a, b) in [("08", "x9"), ("08", "mill")]))
    assert (city.distances.km[1, 2], city.distances.km[2, 1]) == (math.inf, KM[2][1])
    assert "1 pairs are missing and count as no road, such as 08 to x9" in caplog.text


def test_a_site_without_roads_is_named_and_can_be_dropped(read, tables, caplog):
    roads = listed(leave_out=lambda a, b: b == "08")
    assert "point 08" in decomp.solve(read(tables, roads=roads)).reason
    assert "cannot be served or used (`drop_cut_off = true` leaves them out): 08" in caplog.text
    assert [point.id for point in read(tables, roads=roads, project="roads.drop_cut_off = true").points] == [
        "007",
        "x9",
    ]


def test_half_a_table_can_run_both_ways(read, tables):
    km = read(tables, roads=listed(leave_out=lambda a, b: a < b), project="roads.two_way = true").distances.km
    assert (km == km.T).all()
    assert km[1, 0] == KM[1][0]


def test_minutes_are_costs_and_never_reported_as_km(read, tables):
    city = read(tables, roads=listed("minutes"))
    assert (city.distances, city.waste_types[0].small_costs.cost[0, 1]) == (None, 1.25 * KM[0][1])


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        (listed("km", 1000), "times the straight lines; perhaps its values are metres"),
        (listed() + "\n007,08,99", "row 3, column 'km': a later row gives another value"),
        (listed().replace("2.25", "-2"), "row 3, column 'km': '-2' should be at least 0"),
        ("from,to,km\na,b,1", "do its ids match"),
    ],
)
def test_faults_in_a_road_table(read, tables, roads, message):
    with pytest.raises(decomp.InputError, match=message):
        read(tables, roads=roads)


@pytest.fixture
def block(tmp_path):
    """A square of streets whose south side is one-way to the east, a footpath across it, and a street apart."""
    places = {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1), 5: (3, 0), 6: (3.2, 0)}
    ways = [
        ([1, 2], {"oneway": "yes"}),
        ([2, 3, 4, 1], {}),
        ([1, 3], {"highway": "footway"}),
        ([2, 4], {"access": "no"}),
    ]
    with osmium.SimpleWriter(str(tmp_path / "block.osm.pbf")) as writer:
        for node, (x, y) in places.items():
            writer.add_node(osmium.osm.mutable.Node(id=node, location=(x / 1000, y / 1000)))
        for way, (nodes, tags) in enumerate([*ways, ([5, 6, 99], {})], start=1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "residential"} | tags))
    return tmp_path / "block.osm.pbf"


def test_osm_keeps_one_way_streets_and_names_the_sites_off_them(block, caplog):
    x, y = np.array([(0, 0), (1, 0), (1, 1), (3, 0), (0, 3), (1 / 3, 0)]).T / 1000
    km = street_distances(read_streets(block), "abcdef", x, y)[1]
    assert km[:3, :3] == pytest.approx(STEP * np.array([[0, 1, 2], [3, 0, 1], [2, 1, 0]]), abs=2e-4)
    assert (km[0, 5], km[5, 0], km[0, 4]) == pytest.approx((STEP / 3, STEP * 11 / 3, 3 * STEP), abs=2e-4)
    assert ("nearest connected one: d (222 m)" in caplog.text, "far from any street: e (222 m)" in caplog.text) == (
        True,
        True,
    )


GRAPH = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="x" for="node" attr.name="x" attr.type="string"/><key id="y" for="node" attr.name="y" attr.type="string"/>
<key id="l" for="edge" attr.name="length" attr.type="string"/>
<key id="g" for="edge" attr.name="geometry" attr.type="string"/>
<graph edgedefault="directed">
<node id="1"><data key="x">0</data><data key="y">0</data></node>
<node id="2"><data key="x">0.001</data><data key="y">0</data></node>
<edge source="1" target="2"><data key="l">120</data></edge><edge source="1" target="2"><data key="l">150</data></edge>
<edge source="2" target="1"><data key="l">400</data>
<data key="g">LINESTRING (0.001 0, 0.001 0.001, 0 0.001, 0 0)</data></edge>
</graph></graphml>"""


def test_graphml_gives_lengths_and_routes_follow_its_bends(read, tmp_path):
    tables = {
        "points": "id,lat,lon,demand\na,0,0.001,1",
        "facilities": "id,lat,lon\nyard,0,0",
        "plants": "id,lat,lon\nmill,0,0",
        "types": "id,small_capacity,large_capacity\nmixed,1,1",
    }
    decomp.write(read(tables, **{"streets.graphml": GRAPH}), tmp_path / "saved.json")
    city = decomp.read(tmp_path / "saved.json")
    plan = decomp.solve(city).plan
    assert plan.objective == pytest.approx(0.52)
    layout = MapLayout(Account(city, plan))
    there, back = layout.way(city.facilities[0], city.points[0]), layout.way(city.points[0], city.facilities[0])
    assert (there[:, 1].max(), back[:, 1].max()) == (0, 0.001)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("streets.graphml", GRAPH, "streets.graphml: has no streets near the sites"),
        ("streets.graphml", GRAPH[:500], "not a GraphML file"),
        ("streets.graphml", GRAPH.replace(">120<", ">far<"), "the edge from 1 to 2"),
        ("streets.graphml", '<!DOCTYPE a [<!ENTITY b "c">]>' + GRAPH, "declares XML entities"),
        ("streets.osm.pbf", "not a map", "streets.osm.pbf: is not an OpenStreetMap file"),
    ],
)
def test_faults_in_a_street_network(read, tables, name, content, message):
    with pytest.raises(decomp.InputError, match=message):
        read(tables, **{name: content})


def test_a_generated_city_lies_on_the_streets(block):
    city = decomp.generate(points=6, facilities=2, types=1, streets=block)
    assert all(0 in (site.x, site.y) or 0.001 in (site.x, site.y) for site in city.sites)
    assert (city.distances.km != city.distances.km.T).any()
