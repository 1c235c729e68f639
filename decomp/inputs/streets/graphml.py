"""The streets of a GraphML file as OSMnx saves it: nodes with x and y, edges with a length in metres."""

import io
import logging
import math
import re
import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from decomp.inputs.encoding import xml_in_utf8
from decomp.inputs.files import InputFile
from decomp.inputs.streets import tags
from decomp.inputs.streets.limits import Vehicle
from decomp.inputs.streets.pieces import Node, StreetLine
from decomp.inputs.streets.projection import to_lonlat
from swiftcore.errors import InputError

LARGEST_GRAPH = 256 << 20  # Bytes.
_IGNORED = ("geometry", "length", "name", "osmid", "reversed", "junction")  # They do not say who may use an edge.

_log = logging.getLogger(__name__)


def read_graphml(file: InputFile, vehicle: Vehicle) -> Iterator[StreetLine]:
    import networkx as nx  # It takes a while to import.

    data = xml_in_utf8(file.read(LARGEST_GRAPH), file)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    except (ParseError, nx.NetworkXError, LookupError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"is not a GraphML file that can be read ({error})") from None
    lines = [_line(graph, tail, head, edge) for tail, head, edge in graph.edges(data=True) if _is_open(edge, vehicle)]
    if closed := graph.number_of_edges() - len(lines):
        _log.info("%s: %s of its edges are closed to a lorry, and are left out", file, f"{closed:,}")
    places = np.array([node[1:] for line in lines for node in line.nodes]).reshape(-1, 2)
    x, y = to_lonlat(str(graph.graph.get("crs", "lonlat")), places[:, 0], places[:, 1])
    if not ((np.abs(x) <= 180) & (np.abs(y) <= 90)).all():
        raise InputError("its x and y are not longitude and latitude, and the graph names no `crs` that fits them")
    placed = zip(x.tolist(), y.tolist())
    for line in lines:
        yield line._replace(nodes=[(node[0], *next(placed)) for node in line.nodes])


def _is_open(edge: dict[str, Any], vehicle: Vehicle) -> bool:
    """An edge that joins several ways lists their values, and each of those must let the vehicle through.

    Its direction is the graph's, whatever its tags say. A kind of highway that OpenStreetMap lacks is a road.
    """
    values = {key: _values(value) for key, value in edge.items() if key not in _IGNORED and "oneway" not in key}
    highways = [kind if kind in tags.HIGHWAYS else "road" for kind in values.pop("highway", ["road"])]
    first = {key: own[0] for key, own in values.items()}
    ways = [first, *(first | {key: value} for key, own in values.items() for value in own[1:])]
    return all(any(tags.directions(way | {"highway": kind}, vehicle)) for way, kind in product(ways, highways))


def _values(value: object) -> list[str]:
    """OSMnx writes several as Python does a list."""
    text = str(value).strip()
    items = re.findall(r"""(['"])((?:\\.|[^\\])*?)\1""", text) if text.startswith("[") else []
    return [item.replace("\\", "") for _, item in items] or [text]


def _line(graph: Any, tail: str, head: str, edge: dict[str, Any]) -> StreetLine:
    try:
        first, last = ((end, float(graph.nodes[end]["x"]), float(graph.nodes[end]["y"])) for end in (tail, head))
        km = float(edge["length"]) / 1000 if "length" in edge else None
        shape = str(edge.get("geometry", "")).partition("(")[2].rstrip(") ")
        bends = [(float(pair.split()[0]), float(pair.split()[1])) for pair in shape.split(",")] if shape else []
    except (LookupError, ValueError):
        cause = "its nodes need numbers x and y, its length must be a number, and its geometry a LINESTRING"
        raise InputError(f"the edge from {tail} to {head}: {cause}") from None
    if km is not None and not 0 <= km < math.inf:
        raise InputError(f"the edge from {tail} to {head}: its length should be at least 0, not {edge['length']}")
    if bends and math.dist(bends[0], first[1:]) > math.dist(bends[-1], first[1:]):
        bends.reverse()
    between: list[Node] = [(frozenset((tail, head)), *bend) for bend in bends[1:-1]]
    return StreetLine([first, *between, last], backward=not graph.is_directed(), km=km)
