"""A small, filled-in city to edit: a folder of CSV files with a project file, or one workbook."""

from pathlib import Path

from decomp.inputs.city import PROJECT
from decomp.inputs.tables import workbook
from decomp.inputs.tables.writing import write_csv, write_workbook
from swiftcore.errors import InputError
from swiftcore.textfile import write_text

_TABLES: dict[str, list[tuple[object, ...]]] = {
    "points": [
        ("id", "name", "lat", "lon", "paper", "glass", "group"),
        ("P1", "Market Square", 50.0010, 10.0020, 420, 150),
        ("P2", "School Lane", 50.0062, 9.9935, 380, 0),
        ("P3", "Mill Road", 49.9951, 9.9898, 260, 120),
        ("P4", "Station Street", 49.9934, 10.0071, 510, 210),
        ("P5", "Orchard Way", 50.0105, 10.0118, 190, 90),
        ("P6", "Harbour Walk", 50.0021, 10.0204, 330, 170),
        ("P7", "Chapel Hill", 49.9880, 10.0162, 240, 0),
        ("P8", "North Gate", 50.0143, 10.0009, 300, 110),
    ],
    "facilities": [
        ("id", "name", "lat", "lon", "cost", "fixed")
        + ("capacity", "capacity paper", "capacity glass", "running_cost", "cost_per_unit"),
        ("F1", "West Yard", 50.0005, 9.9880, 40_000),
        ("F2", "East Yard", 49.9990, 10.0170, 45_000),
        ("F3", "North Yard", 50.0120, 10.0050, 35_000),
    ],
    "plants": [
        ("id", "name", "lat", "lon", "waste", "cost", "fixed", "running_cost", "cost_per_unit"),
        ("K1", "Paper Mill", 49.9800, 9.9950, "paper", 20_000),
        ("K2", "Sorting Centre", 50.0200, 10.0250, "paper; glass", 25_000),
    ],
    "waste_types": [
        ("id", "small_capacity", "large_capacity", "small_cost_per_km", "large_cost_per_km")
        + ("small_unload_cost", "large_unload_cost", "small_co2_per_km", "large_co2_per_km")
        + ("frequency", "transfer", "direct", "trips"),
        ("paper", 1000, 2000, 1.4, 2.1, 3, 10, 0.6, 1.1, 1, "tours", "no", "chained"),
        ("glass", 600, 1500, 1.6, 2.3, 3, 10, 0.7, 1.2, 1, "tours", "no", "chained"),
    ],
    "settings": [
        ("setting", "value"),
        ("name", "My town"),
        ("budget", 140_000),
        ("max_facilities", 2),
        ("periods_per_year",),
        ("currency",),
        ("further_columns", "yes"),
    ],
}

_PROJECT = """\
# The tables beside this file are found by their names, and all their figures are made up.
# Their further columns, such as `capacity`, are read because settings.csv has `further_columns`.
# To read files of your own without editing them, name them and their columns here.
format = "swift-project/1"

# [points]
# file = "containers.csv"
# columns = { id = "NUMBER", name = "ADDRESS", x = "EASTING", y = "NORTHING" }
# coordinates = "EPSG:25832"
# demand = { paper = "PAPER_KG", glass = { column = "GLASS_BINS", factor = 150 } }

# [facilities]
# file = "yards.geojson"
# columns = { capacity = "MAX_LOAD", running_cost = "UPKEEP" }
# defaults = { cost = 40000 }

# [roads]
# file = "town.osm.pbf"    # or a table of distances
# vehicle = { weight = 26, height = 3.6, width = 2.55 }    # on streets: in tonnes and metres
"""


def _padded(rows: list[tuple[object, ...]]) -> list[tuple[object, ...]]:
    """Each row gets empty cells up to the width of the header."""
    return [row + (None,) * (len(rows[0]) - len(row)) for row in rows]


def write_template(out: Path) -> list[Path]:
    is_workbook = out.suffix.lower() in workbook.XLSX
    paths = [out] if is_workbook else [*(out / f"{name}.csv" for name in _TABLES), out / PROJECT]
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]}: already exists; choose another name for the template")
    tables = {name: _padded(rows) for name, rows in _TABLES.items()}
    if is_workbook:
        write_workbook(out, tables)
        return paths
    for path, rows in zip(paths, tables.values()):
        write_csv(path, rows)
    write_text(paths[-1], _PROJECT)
    return paths
