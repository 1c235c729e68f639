"""Tables of roads as GIS programs and data frames write them, and values that do not mean what they say."""

import gzip
import math
import re

import numpy as np
import pytest

import decomp
from tests.decomp.inputs.city.roads.six_sites import IDS, KM, changed, listed, matrix

LISTS = {
    "nodes and metres": listed("from_node,to_node,distance_m", lambda a, b, km: (a, b, round(km * 1000))),
    "a length beside a time": listed("FROM_ID,TO_ID,DURATION_H,DIST_KM", lambda a, b, km: (a, b, km / 30, km)),
    "ArcGIS": listed(
        "OID,OriginID,DestinationID,DestinationRank,Total_TravelTime,Total_Miles,Shape_Length",
        lambda a, b, km: (int(a) * 7 + int(b), a, b, b, km * 2, km / 1.609344, km / 90),
    ),
    "destination first": listed("dest_site,orig_site,lengthKm", lambda a, b, km: (b, a, km)),
    "unknown names": listed("A,B,Wert"),
    "ids as R writes large ones": listed("from,to,km", lambda a, b, km: (f"{a}e+00", b, km)),
    "no header": listed(""),
    "a row of units": listed("from,to,length\n,,m", lambda a, b, km: (a, b, round(km * 1000))),
    "feet": listed("src,dst,dist_ft", lambda a, b, km: (a, b, km / 0.0003048)),
}


@pytest.mark.parametrize("form", LISTS)
def test_a_list_may_have_any_columns(read, tables, warnings_of, form):
    assert (read(tables, roads=LISTS[form]).distances.km, warnings_of()) == (pytest.approx(KM), "")


def test_a_unit_of_time_picks_the_column_of_times(read, tables):
    roads = listed("o_node,d_node,minutes,dist_km", lambda a, b, km: (a, b, km * 2, km))
    assert (read(tables, roads=roads).distances.km == KM).all()
    assert (read(tables, roads=roads, project='roads.unit = "min"').waste_types[0].small_costs.cost == KM * 2).all()


def test_several_likely_values_are_not_guessed(read, tables):
    roads = listed("from,to,air_km,road_km", lambda a, b, km: (a, b, km / 1.3, km))
    with pytest.raises(decomp.InputError, match='columns = { value = "..." }.*its columns are from, to, air_km'):
        read(tables, roads=roads)
    assert (read(tables, roads=roads, project='roads.columns.value = "road_km"').distances.km == KM).all()


@pytest.mark.parametrize(
    ("name", "roads"),
    [
        *(("od.csv", listed(f"from,to,{heading}")) for heading in ("Total_TravelTime", "Fahrzeit", "time_m", "MINS")),
        ("od.csv", listed("from,to,value\n-,-,[s]")),
        ("od.csv", "Driving time in minutes\n" + matrix()),
        ("travel_times.csv", matrix()),
    ],
)
def test_times_are_costs_whatever_they_are_called(read, tables, name, roads):
    city = read(tables, project=f'roads = "{name}"', **{name: roads})
    assert (city.distances, city.waste_types[0].small_costs.cost.tolist()) == (None, KM.tolist())


@pytest.mark.parametrize(
    ("factor", "warning", "unit"),
    [
        (1 / 1.609344, 'all 30 roads are shorter than the straight line .* miles, set `unit = "mi"`', "mi"),
        (1 / 20, "shorter than the straight line .* if they are times", "hours"),
        (2, '2.7 times the straight lines; if they are times, set `unit = "minutes"`', "minutes"),
    ],
)
def test_another_unit_is_not_taken_for_km_in_silence(read, tables, warnings_of, factor, warning, unit):
    read(tables, roads=matrix(KM * factor))
    assert re.search(warning, warnings_of())
    read(tables, roads=matrix(KM * factor), project=f'roads.unit = "{unit}"')
    assert warnings_of() == ""


def test_one_road_that_is_too_short_is_named(read, tables, warnings_of):
    read(tables, roads=matrix(changed(1.5, (0, 2))))
    assert "1 of 30 roads are shorter than the straight line (1 to 3 is 1.5, against 4.51 km" in warnings_of()


@pytest.mark.parametrize("mark", [0, 99, 999, 9999, 999999, 1e9, 2147483647, 12345.6])
@pytest.mark.parametrize("corner", ["km", "minutes"])
def test_a_mark_for_no_road_is_named_with_its_setting(read, tables, warnings_of, mark, corner):
    roads = matrix(changed(mark, (0, 2), (3, 1)), corner=corner)
    read(tables, roads=roads)
    assert f"set `no_road = {mark:.15g}`" in warnings_of()
    city = read(tables, roads=roads, project=f"no_road = {mark}")
    values = city.distances.km if corner == "km" else city.waste_types[0].small_costs.cost
    assert (values == changed(math.inf, (0, 2), (3, 1))).all()
    assert "`no_road" not in warnings_of()


def test_a_site_with_only_marks_is_named_even_without_coordinates(read, tables, warnings_of):
    roads = matrix(changed(9999, *((2, b) for b in range(6) if b != 2)))
    read(tables | {"points": "id,glass\n1,1\n2,1\n3,1\n4,1", "facilities": "id\n5", "plants": "id\n6"}, roads=roads)
    assert "no others lead to or from point 3" in warnings_of()
    assert (read(tables, roads=roads, project="roads.no_road = []").distances.km[2, 0], warnings_of()) == (9999, "")


def test_marks_may_be_negative_huge_or_text(read, tables):
    roads = matrix(changed([-1, 1e30, 77, math.inf], (0, 1), (0, 2), (1, 2), (1, 3))).replace(",77,", ",X,")
    with pytest.raises(decomp.InputError, match="(?s)set `no_road = -1`.*`no_road = 1e.30`.*'X' is not a number"):
        read(tables, roads=roads)
    km = read(tables, roads=roads, project='[roads]\nno_road = [-1, 1e30, "x"]').distances.km
    assert np.argwhere(np.isinf(km)).tolist() == [[0, 1], [0, 2], [1, 2], [1, 3]]


def test_a_triangle_of_zeros_can_run_both_ways(read, tables):
    km = read(tables, roads=matrix(np.triu(KM)), project="no_road = 0\ntwo_way = true").distances.km
    assert (km == np.triu(KM) + np.triu(KM).T).all()


@pytest.mark.parametrize(
    "roads",
    [
        matrix(top=None, side=None),
        "Distances 2026\n" + matrix(top=None, side=None).replace(",", ";").replace(".", ","),
        matrix(top=None, side=None).replace(",", "  "),
        matrix(top="012345", side="012345"),
        matrix(top="012345", side=None),
        matrix(top=[f"V{at}" for at in IDS], side=IDS),
    ],
    ids=range(6),
)
def test_a_matrix_without_ids_is_in_the_order_of_the_sites(read, tables, warnings_of, roads):
    assert (read(tables, roads=roads).distances.km == KM).all()
    assert "`order = " in warnings_of()


@pytest.mark.parametrize("order", ['["facilities", "points", "plants"]', "[5, 1, 2, 3, 4, 6]"])
def test_the_order_of_a_matrix_can_be_given(read, tables, warnings_of, order):
    roads = matrix(KM[np.ix_(*[[4, 0, 1, 2, 3, 5]] * 2)], top=None, side=None)
    km = read(tables, roads=roads, project=f"roads.order = {order}").distances.km
    assert (km.tolist(), warnings_of()) == (KM.tolist(), "")


@pytest.mark.parametrize("first", [0, 1])
def test_a_list_may_count_the_sites_in_a_stated_order(read, tables, warnings_of, first):
    position = {name: at for at, name in enumerate("512346", start=first)}
    roads = listed("from,to,km", lambda a, b, km: (position[a], position[b], km))
    km = read(tables, roads=roads, project='roads.order = ["facilities", "points", "plants"]').distances.km
    assert (km == KM).all()
    assert ("if they are ids, remove `order`" in warnings_of()) == (first == 1)


def test_a_list_that_counts_from_0_does_not_shift_the_ids(read, tables, warnings_of):
    roads = listed("from,to,km", lambda a, b, km: (int(a) - 1, int(b) - 1, km))
    assert (read(tables, roads=roads).distances.km == KM).all()
    assert "`order = " in warnings_of()


def test_a_table_may_be_labelled_with_names(read, tables, warnings_of):
    names = {name: f"Gate {letter}" for name, letter in zip(IDS, "ABCDEF")}
    for kind in ("points", "facilities", "plants"):
        text = tables[kind].replace("id,", "id,name,")
        tables[kind] = re.sub(r"(?m)^\d,", lambda found: f"{found[0]}{names[found[0][0]]},", text)
    labels = list(names.values())[::-1]
    by_names = matrix(KM[::-1, ::-1], labels, labels, "km")
    names_above_ids = ",".join(["", *names.values()]) + "\n" + matrix()
    pairs = listed("from,to,km", lambda a, b, km: (names[a], names[b].upper(), km))
    for roads in (by_names, matrix(KM[::-1, ::-1], None, labels), pairs, names_above_ids):
        assert (read(tables, roads=roads).distances.km.tolist(), warnings_of()) == (KM.tolist(), "")
    with pytest.raises(decomp.InputError, match="several sites have the name 'Gate A'"):
        read(tables, roads=by_names, points=tables["points"].replace("Gate B", "Gate A"))


def test_points_that_reach_only_each_other_are_named(read, tables, warnings_of):
    roads = matrix(changed(math.inf, *((a, b) for a in (0, 1) for b in range(2, 6))))
    read(tables, roads=roads)
    assert re.search("no road joins these to a facility.*leaves them out.: 1, 2$", warnings_of(), re.MULTILINE)
    assert [point.id for point in read(tables, roads=roads, project="drop_cut_off = true").points] == ["3", "4"]


def test_dropping_every_point_is_not_advised(read, tables, warnings_of):
    roads = matrix(changed(math.inf, *((a, 4) for a in range(4))))
    read(tables, roads=roads)
    assert "so they cannot be served or used: 1, 2, 3, 4" in warnings_of()
    with pytest.raises(decomp.InputError, match="no road joins any point to a facility"):
        read(tables, roads=roads, project="drop_cut_off = true")


def test_ids_on_one_edge_are_enough(read, tables, warnings_of):
    for edges in ({"top": IDS[::-1], "side": None}, {"top": None, "side": IDS[::-1]}):
        km = read(tables, roads=matrix(KM[::-1, ::-1], **edges)).distances.km
        assert (km.tolist(), warnings_of()) == (KM.tolist(), "")


def test_whole_distances_are_not_taken_for_ids(read, tables):
    assert (read(tables, roads=matrix(np.ceil(KM), top=None, side=None)).distances.km == np.ceil(KM)).all()


def test_a_matrix_of_whole_numbers_may_list_other_places_too(read, tables):
    ids, km = [*IDS, *map(str, range(20, 30))], np.pad(np.ceil(KM), (0, 10), constant_values=4)
    assert (read(tables, roads=matrix(km, ids, ids)).distances.km == np.ceil(KM)).all()


def test_a_top_with_a_stranger_is_no_title(read, tables, warnings_of):
    km = read(tables, roads=matrix(KM[:, ::-1], top=["old mill", *IDS[4::-1]])).distances.km
    assert (km[:5, :5].tolist(), "left out: old mill" in warnings_of()) == (KM[:5, :5].tolist(), True)


def test_a_matrix_without_ids_must_fit(read, tables):
    with pytest.raises(decomp.InputError, match="no ids on its top and side, and its 4 rows do not fit the 6 sites"):
        read(tables, roads=matrix(KM[:4, :4], top=None, side=None))


@pytest.mark.parametrize(("plant", "name"), [("5", "plant-5"), ("mill", "mill")])
@pytest.mark.parametrize("ids", [IDS[:5], None])
def test_one_place_may_be_facility_and_plant(read, tables, plant, name, ids):
    plants = tables["facilities"].replace("\n5,", f"\n{plant},")
    city = read(tables, plants=plants, roads=matrix(KM[:5, :5], ids, ids), project="no_road = 0")
    assert city.distances.ids[4:] == ("5", name)
    assert (city.distances.km == KM[np.ix_(*[[0, 1, 2, 3, 4, 4]] * 2)]).all()


def test_one_id_at_two_places_is_refused(read, tables):
    with pytest.raises(decomp.InputError, match="plants.csv: row 2, column 'id': .* could mean either"):
        read(tables, plants=tables["plants"].replace("\n6,", "\n5,"), roads=matrix())


@pytest.mark.parametrize("project", ['streets = "od.csv.gz"', 'distances.file = "od.csv.gz"\nroads.unit = "km"'])
def test_the_project_file_takes_each_name_of_the_table(read, tables, project):
    assert (read(tables, project=project, **{"od.csv.gz": gzip.compress(matrix().encode())}).distances.km == KM).all()
