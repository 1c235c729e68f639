"""GIS layers as tables: Shapefile, GeoPackage, KML and Esri JSON. They need the extra `gis`."""

from decomp.inputs.files import InputFile, naming
from decomp.inputs.tables.layers.base import LayerFile
from decomp.inputs.tables.layers.geopackage import GeoPackage
from decomp.inputs.tables.layers.kml import Kml
from decomp.inputs.tables.layers.shapefile import Shapefile

_READERS: dict[str, type[LayerFile]] = {".shp": Shapefile, ".gpkg": GeoPackage, ".kml": Kml}
SUFFIXES = tuple(_READERS)


def open_layers(file: InputFile, encoding: str | None) -> LayerFile:
    with naming(file):
        return _READERS[file.suffix](file, encoding)
