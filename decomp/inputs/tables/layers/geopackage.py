"""The layers and plain tables of a GeoPackage."""

from collections.abc import Sequence, Set

from decomp.inputs.files import InputFile
from decomp.inputs.tables.layers import gdal
from decomp.inputs.tables.layers.base import LayerFile
from decomp.inputs.tables.sheet import LARGEST_TABLE, Sheet


class GeoPackage(LayerFile):
    def __init__(self, file: InputFile, encoding: str | None) -> None:
        super().__init__(file, encoding)
        self._parts = {".gpkg": file.read(LARGEST_TABLE)}
        # While a GIS program has the file open, the latest edits are in this journal.
        self._parts |= {part.suffix: part.read(LARGEST_TABLE) for part in file.companions((".gpkg-wal",))}
        shapes = gdal.list_layers(self._parts)
        self.names = [name for name in shapes if name != "layer_styles"]  # That one is QGIS's own.
        self.plain_tables = [name for name in self.names if shapes[name] is None]

    def _sheet(self, names: Sequence[str], place: str, most_rows: int, expected: Set[str]) -> Sheet:
        return gdal.read_layer(self._parts, names[0], most_rows).sheet(place)
