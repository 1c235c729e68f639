"""Street networks: reading them, and driving on them."""

from pathlib import Path

from decomp.inputs.streets.graphml import read_graphml
from decomp.inputs.streets.osm import read_osm
from decomp.inputs.streets.pieces import Box, network_of
from swiftcore.errors import InputError
from swiftcore.streets import Streets

SUFFIXES = (".pbf", ".osm", ".graphml")


def read_streets(path: Path, box: Box | None = None) -> Streets:
    """The streets of an OpenStreetMap extract or an OSMnx graph, as far as they lie in the box."""
    try:
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(f"a street network should end in {' or '.join(SUFFIXES)}")
        return network_of(read_graphml(path) if path.suffix.lower() == ".graphml" else read_osm(path), box)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
