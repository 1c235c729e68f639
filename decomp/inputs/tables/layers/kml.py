"""The placemarks of a KML file. Each folder is a layer.

GDAL reads only their geometry. It would change the names of fields, read 1,5 as 1, drop Data beside SchemaData, and
parse the whole file again for each folder.
"""

import html
import re
from collections.abc import Sequence, Set
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError, SubElement, fromstring, tostring

from decomp.inputs.encoding import xml_in_utf8
from decomp.inputs.files import InputFile
from decomp.inputs.tables.layers import gdal
from decomp.inputs.tables.layers.base import LayerFile
from decomp.inputs.tables.sheet import GEOMETRY, LARGEST_TABLE, Cell, Sheet, key_of, sheet_of_records
from swiftcore.errors import InputError

_SHAPES = {"Point", "LineString", "LinearRing", "Polygon", "MultiGeometry"}
_POSITION = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?(,[-+]?[\d.]+(e[-+]?\d+)?){1,2}", re.IGNORECASE | re.ASCII)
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
        own = {
            "name": [mark.findtext("name") for _, mark in marks],
            "id": [None if _is_made_up(mark.get("id", ""), name) else mark.get("id") for name, mark in marks],
            "description": [mark.findtext("description") for _, mark in marks],
            "folder": [name for name, _ in marks] * (len(names) > 1),
        }
        taken = set(map(key_of, {field for record in records for field in record}))
        for field, cells in own.items():
            if field not in taken and (all(cells) if field == "id" else any(cells)):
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


def _is_made_up(name: str, folder: str) -> bool:
    """Whether it is an id that the exporting program gave: the layer's name and a number, or the like."""
    found = re.fullmatch(r"(.+)[._]\d+|[0-9A-F]{20}", name)
    return found is not None and (found[1] is None or key_of(found[1]) in (key_of(folder), "id", "kml"))


def _shapes(marks: Sequence[Element]) -> list[Cell]:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document, shapes = (
        SubElement(root, "Document"),
        [next((e for e in mark if e.tag in _SHAPES), None) for mark in marks],
    )
    for number, shape in enumerate(shapes):
        bare = SubElement(document, "Placemark")
        SubElement(bare, "name").text = str(number)
        if shape is not None and _has_numbers(shape):
            bare.append(shape)
    found = gdal.read_shapes({".kml": tostring(root, encoding="unicode").encode()}, len(marks))[0]
    return [None if shape is None else cell for shape, cell in zip(shapes, found)]


def _has_numbers(shape: Element) -> bool:
    """GDAL would read what it can of other coordinates, and take the rest as 0."""
    texts = [re.sub(r"\s*,\s*", ",", each.text or "").split() for each in shape.iter("coordinates")]
    return bool(texts) and all(own and all(map(_POSITION.fullmatch, own)) for own in texts)
