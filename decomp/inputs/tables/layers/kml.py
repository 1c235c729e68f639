"""The placemarks of a KML file. Each folder is a layer.

GDAL is given only their lines and polygons. It would change the names of fields, read 1,5 as 1, drop Data beside
SchemaData, and parse the whole file again for each folder.
"""

import html
import re
from collections.abc import Sequence, Set
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError, fromstring

from decomp.inputs.encoding import xml_in_utf8
from decomp.inputs.files import InputFile
from decomp.inputs.tables.layers import gdal
from decomp.inputs.tables.layers.base import LayerFile
from decomp.inputs.tables.sheet import GEOMETRY, LARGEST_TABLE, Cell, Sheet, key_of, sheet_of_records
from swiftcore.errors import InputError
from swiftcore.jsonfile import DEEPEST

_SHAPES = {"Point", "LineString", "LinearRing", "Polygon", "MultiGeometry"}
_NUMBER = r"\s*([-+]?[\d.]++(?:[eE][-+]?\d+)?)"
_POSITION = rf"{_NUMBER}\s*,{_NUMBER}(?:\s*,{_NUMBER})?"
_POSITIONS = re.compile(rf"{_POSITION}(?:\s{_POSITION})*+\s*", re.ASCII)
_HTML_FIELD = re.compile(r"<tr[^>]*>\s*<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE)


class Kml(LayerFile):
    def __init__(self, file: InputFile, encoding: str | None) -> None:
        super().__init__(file, encoding)
        try:
            root = fromstring(xml_in_utf8(file.read(LARGEST_TABLE), file, encoding))
        except ParseError as error:
            raise InputError(f"is not a KML file that can be read ({error})") from None
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]  # Its versions differ in their namespace.
        self._placemarks: dict[str, list[Element]] = {}
        for folder in (each for each in root.iter() if each.tag in ("kml", "Document", "Folder")):
            if own := folder.findall("Placemark"):
                self._placemarks.setdefault(folder.findtext("name", "").strip() or file.stem, []).extend(own)
        self.names = list(self._placemarks)
        if not self.names:
            raise InputError("has no placemarks; if it only links to a map, export the map's data")

    def _sheet(self, names: Sequence[str], place: str, most_rows: int, expected: Set[str]) -> Sheet:
        marks = [(name, mark) for name in names for mark in self._placemarks[name]]
        records = [_fields(mark) for _, mark in marks]
        own: dict[str, Sequence[Cell]] = {
            "name": [mark.findtext("name") for _, mark in marks],
            "id": _own_ids(marks),
            "description": [mark.findtext("description") for _, mark in marks],
            "folder": [name for name, _ in marks] * (len(names) > 1),
        }
        taken = set(map(key_of, {field for record in records for field in record}))
        for field, cells in own.items():
            if field not in taken and any(cells):
                for record, cell in zip(records, cells):
                    record[field] = cell
        for record, shape in zip(records, _shapes([mark for _, mark in marks])):
            record[GEOMETRY] = shape
        return replace(sheet_of_records(records, place, "feature", most_rows), crs="lonlat")


def _fields(mark: Element) -> dict[str, Cell]:
    """Its data, or else the table in its description, which is where ArcGIS puts them."""
    fields: dict[str, Cell] = {each.get("name", ""): each.text for each in mark.iter("SimpleData")}
    fields |= {each.get("name", ""): each.findtext("value") for each in mark.iter("Data")}
    rows = [] if fields else _HTML_FIELD.findall(mark.findtext("description", ""))
    return fields | {html.unescape(name): html.unescape(text).replace("<Null>", "") for name, text in rows}


def _own_ids(marks: Sequence[tuple[str, Element]]) -> list[str]:
    """Empty if one is missing, or if the exporting program made them up from the layer's name and a number."""
    ids = [mark.get("id", "") for _, mark in marks]
    made_up = re.fullmatch(r"(.+)[._]\d+|[0-9A-F]{20}", ids[0])
    is_made_up = made_up and (made_up[1] is None or key_of(made_up[1]) in (key_of(marks[0][0]), "id", "kml"))
    return ids if all(ids) and not is_made_up else []


def _shapes(marks: Sequence[Element]) -> list[Cell]:
    cells, for_gdal = dict[int, Cell](), []
    for number, mark in enumerate(marks):
        if (shape := next((each for each in mark if each.tag in _SHAPES), None)) is None:
            continue
        lists = [_POSITIONS.fullmatch(each.text or "") for each in shape.iter("coordinates")]
        cells[number] = gdal.NO_SHAPE
        if shape.tag == "Point" and (point := next(iter(lists), None)):
            cells[number] = f"POINT ({point[1]} {point[2]})"
        elif all(lists):  # GDAL would read what it can of other text, and take the rest as 0.
            for_gdal.append(f"<Placemark><name>{number}</name>{_outline(shape)}</Placemark>")
    if for_gdal:
        text = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(for_gdal)}</Document></kml>'
        cells |= gdal.read_shapes({".kml": text.encode()})[0]
    return [cells.get(number) for number in range(len(marks))]


def _outline(shape: Element, depth: int = 0) -> str:
    """The elements that lead to coordinates, as XML."""
    if shape.tag == "coordinates":
        return f"<coordinates>{shape.text}</coordinates>"
    inner = "".join([_outline(part, depth + 1) for part in shape]) if depth < DEEPEST else ""
    return inner and f"<{shape.tag}>{inner}</{shape.tag}>"
