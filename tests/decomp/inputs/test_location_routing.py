"""Made-up files in the forms of the benchmarks. Points at (3, 4) and (1, 1), facilities at (0, 0) and (30, 40)."""

import pytest

import decomp
from experiments.enumeration import optimum

ONE_ECHELON = "2 2  0 0 30 40  3 4 1 1  5  9 9  4 3  70 80  11  0"
TWO_ECHELONS = "2 2  0 -2  0 0 30 40  3 4 1 1  5 8  9 9  4 3  70 80  11 13  0"
NGUYEN = "2 2\r\n8 5\r\n13 11\r\n0 -2\r\n0 0 9 70\r\n30 40 9 80\r\n3 4 4\r\n1 1 3\r\n"


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return decomp.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text", "cost"),
    [
        ("coord2-2.dat", ONE_ECHELON, 2 * 500 + 2 * 142 + 2 * 11 + 70),
        ("coord2-2-2e.dat", TWO_ECHELONS, 2 * 500 + 2 * 142 + 2 * 11 + 70 + 2 * 400 + 13),
        ("2-2N.txt", NGUYEN, 2 * 50 + 2 * 15 + 2 * 11 + 70 + 2 * 40 + 13),
    ],
)
def test_each_form_has_the_optimum_that_its_conventions_give(tmp_path, name, text, cost):
    city = read(tmp_path, name, text)
    assert [site.id for site in city.sites] == ["c1", "c2", "f1", "f2", "plant"]
    assert (city.facilities[1].capacity, optimum(city)) == (9, cost)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE_ECHELON[:-2], "has 18 numbers, but 2 points and 2 facilities need 19 or 23"),
        (ONE_ECHELON[:-1] + "1", "ends with 1"),
        (ONE_ECHELON.replace("70", "\nseventy"), "line 2: 'seventy' is no number"),
        ("2.5 2 0", "should begin with its numbers of points and facilities"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(decomp.InputError, match=f"bad.dat: {message}"):
        read(tmp_path, "bad.dat", text)


def test_json_is_still_read_under_such_a_name(tmp_path, town_file, town):
    assert read(tmp_path, "town.txt", town_file.read_text()) == town
