"""The streets of an OpenStreetMap file that a lorry may drive on."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from decomp.inputs.streets.pieces import Line
from swiftcore.errors import InputError, optional
from swiftcore.textfile import LARGEST_FILE

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
DRIVABLE = {*_MAIN_ROADS, *(f"{road}_link" for road in _MAIN_ROADS)}
DRIVABLE |= {"unclassified", "residential", "living_street", "service", "road"}
_ACCESS = ("hgv", "motor_vehicle", "vehicle", "access")  # The most specific that is set decides.
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency"}


def read_osm(path: Path) -> Iterator[Line]:
    osmium = optional("osmium", "gis", "reading OpenStreetMap files")
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"is larger than the limit of {LARGEST_FILE >> 20} MB; use an extract of the city")
        file = osmium.io.File(str(path.resolve()), path.suffix.lower()[1:])
        ways = osmium.FileProcessor(file).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
            if _is_drivable(way.tags):
                # An extract lacks the nodes beyond its border.
                for is_placed, nodes in groupby(way.nodes, lambda node: node.location.valid()):
                    if is_placed:
                        yield Line([(node.ref, node.lon, node.lat) for node in nodes], *_directions(way.tags))
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    except (RuntimeError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not an OpenStreetMap file that can be read ({error})") from None


def _is_drivable(tags: Any) -> bool:
    access = next((tags[key] for key in _ACCESS if key in tags), "yes")
    return tags["highway"] in DRIVABLE and access not in _CLOSED and tags.get("area") != "yes"


def _directions(tags: Any) -> tuple[bool, bool]:
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    return oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")
