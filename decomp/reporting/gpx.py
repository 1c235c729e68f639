"""A shift as GPX 1.1, for a navigation device: its stops as a route, and its way along the streets as a track."""

import re
import unicodedata
from itertools import groupby, pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from decomp.reporting.map_layout import MapLayout
from decomp.reporting.wording import figure, time_of_day
from decomp.scheduling.schedule import Shift

_NAMESPACE = "http://www.topografix.com/GPX/1/1"


def file_name(shift: Shift, shifts: int) -> str:
    """The number keeps names apart, so the waste type can be cut down to what every file system takes."""
    plain = unicodedata.normalize("NFKD", shift.waste).encode("ascii", "ignore").decode().lower()
    number = str(shift.number).zfill(len(str(shifts)))
    return "-".join([number, *re.findall(r"[a-z0-9]+", plain[:40]), shift.echelon]) + ".gpx"


def shift_gpx(layout: MapLayout, shift: Shift) -> bytes:
    gpx = Element("gpx", xmlns=_NAMESPACE, version="1.1", creator="swift-decomp")
    title = shift.title
    _add_text(route := SubElement(gpx, "rte"), "name", title)
    for number, visit in enumerate(shift.visits):
        point = _add_point(route, "rtept", visit.site.x, visit.site.y)
        task = f"{visit.action} {figure(visit.amount)}" if visit.trip else visit.action
        _add_text(point, "name", f"{number} {visit.site.name or visit.site.id}")
        time = time_of_day(visit.arrival, shift.start_minutes)
        _add_text(point, "desc", f"Day {shift.day}, {time} {task} at {visit.site.id}")
    if layout.instance.streets:
        _add_text(track := SubElement(gpx, "trk"), "name", title)
        segment = SubElement(track, "trkseg")
        for (x, y), _ in groupby(place for leg in pairwise(shift.sites) for place in layout.way(*leg).tolist()):
            _add_point(segment, "trkpt", x, y)
    indent(gpx, " ")
    return tostring(gpx, encoding="utf-8", xml_declaration=True)


def _add_point(parent: Element, tag: str, x: float | None, y: float | None) -> Element:
    return SubElement(parent, tag, lat=f"{y:.7f}", lon=f"{x:.7f}")


def _add_text(parent: Element, tag: str, text: str) -> None:
    """XML cannot hold control characters, even escaped."""
    is_allowed = (unicodedata.category(letter) not in ("Cc", "Cs") and letter not in "\ufffe\uffff" for letter in text)
    SubElement(parent, tag).text = "".join(letter if allowed else " " for letter, allowed in zip(text, is_allowed))
