"""The streets of an OpenStreetMap file that a lorry may drive on."""

import math
import re
from collections.abc import Iterator, Sequence, Set
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any
from xml.parsers import expat

from decomp.inputs.encoding import xml_in_utf8
from decomp.inputs.files import InputFile
from decomp.inputs.streets import tags
from decomp.inputs.streets.limits import Vehicle
from decomp.inputs.streets.pieces import Node, StreetLine
from swiftcore.errors import InputError, optional
from swiftcore.textfile import LARGEST_FILE

_EDITED_BY_HAND = 64 << 20  # Bytes. A smaller file may have been saved in any encoding.
_SHORT_OF_BARRIER = 1e-5  # Degrees, about a metre. A site beside a barrier then joins the street on its own side.


def read_osm(file: InputFile, vehicle: Vehicle) -> Iterator[StreetLine]:
    osmium = optional("osmium", "gis", "reading OpenStreetMap files")
    try:
        yield from _Extract(osmium, file).lines(vehicle)
    except (RuntimeError, ValueError, expat.ExpatError, osmium.InvalidLocationError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is not an OpenStreetMap file that can be read ({error})") from None


class _Extract:
    """Nodes and ways are read in passes of their own, so their order in the file does not matter."""

    def __init__(self, osmium: Any, file: InputFile) -> None:
        self._osmium, self._format, self._data = osmium, file.suffix[1:], file.read(LARGEST_FILE)
        if self._format == "osm" and len(self._data) < _EDITED_BY_HAND:
            self._data = xml_in_utf8(self._data, file)
        self._deleted = _deleted(self._data) if self._format == "osm" else set()

    def _objects(self, kind: str, *handlers: Any) -> Iterator[Any]:
        source = self._osmium.io.FileBuffer(self._data, self._format)
        objects = self._osmium.FileProcessor(source, getattr(self._osmium.osm, kind.upper()))
        for handler in handlers:
            objects.with_filter(handler)
        return (each for each in objects if each.visible and (kind, each.id) not in self._deleted)

    def lines(self, vehicle: Vehicle) -> Iterator[StreetLine]:
        with_key = self._osmium.filter.KeyFilter
        locations = self._osmium.NodeLocationsForWays(self._osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        marked = self._objects("node", locations, with_key(*tags.NODE_KEYS))
        barriers = {node.id for node in marked if tags.blocks(dict(node.tags), vehicle)}
        placed_inline = self._placed_inline()
        for way in self._objects("way", with_key("highway"), locations):
            forward, backward = tags.directions(dict(way.tags), vehicle)
            if forward or backward:
                placed = placed_inline.get(way.id) or map(self._placed, way.nodes)
                # An extract lacks the nodes beyond its border.
                for _, nodes in groupby(placed, lambda node: node is None):
                    for part in _between_barriers(list(filter(None, nodes)), barriers):
                        yield StreetLine(part, forward, backward)

    def _placed_inline(self) -> dict[int, list[Node | None]]:
        """The nodes of the ways that carry their places themselves, as Overpass writes them for `out geom`."""
        if self._format != "osm" or not re.search(rb"<nd\s[^>]*lat\s*=", self._data):
            return {}
        ways = self._objects("way", self._osmium.filter.KeyFilter("highway"))
        placed = {way.id: list(map(self._placed, way.nodes)) for way in ways}
        return {way: nodes for way, nodes in placed.items() if sum(map(bool, nodes)) > 1}

    def _placed(self, node: Any) -> Node | None:
        if (ref := node.ref) < 0:
            return self._new_nodes.get(ref)
        return (ref, node.lon, node.lat) if node.location.valid() and ("node", ref) not in self._deleted else None

    @cached_property
    def _new_nodes(self) -> dict[int, Node]:
        """An editor gives negative ids to what is not uploaded yet, and osmium's index does not hold those."""
        new = (node for node in self._objects("node") if node.id < 0 and node.location.valid())
        return {node.id: (node.id, node.lon, node.lat) for node in new}


def _deleted(xml: bytes) -> set[tuple[str, int]]:
    """JOSM keeps what was deleted in the file, with a mark that osmium does not pass on."""
    found = set()

    def note(kind: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" and "id" in attributes:
            found.add((kind, int(attributes["id"])))

    if re.search(rb"""action\s*=\s*["']delete""", xml) and b"<!ENTITY" not in xml:  # osmium refuses entities.
        parser = expat.ParserCreate()
        parser.StartElementHandler = note
        parser.Parse(xml, True)
    return found


def _between_barriers(nodes: Sequence[Node], barriers: Set[int]) -> Iterator[Sequence[Node]]:
    """The parts of a way. Each ends just short of a barrier, so a lorry can drive up to it from either side."""
    cuts = [at for at, node in enumerate(nodes) if node[0] in barriers]
    for first, last in pairwise(sorted({0, *cuts, len(nodes) - 1}) if len(nodes) > 1 else ()):
        part = list(nodes[first : last + 1])
        if first in cuts:
            part[0] = _short_of(nodes[first], nodes[first + 1])
        if last in cuts:
            part[-1] = _short_of(nodes[last], nodes[last - 1])
        yield part


def _short_of(barrier: Node, neighbour: Node) -> Node:
    (_, x, y), (_, next_x, next_y) = barrier, neighbour
    share = _SHORT_OF_BARRIER / max(math.hypot(next_x - x, next_y - y), 3 * _SHORT_OF_BARRIER)
    return (barrier[0], neighbour[0]), x + share * (next_x - x), y + share * (next_y - y)
