"""The units of mass and volume that headings give to amounts and capacities."""

import logging
import re
import unicodedata

from decomp.inputs.city.fields import Fields
from decomp.inputs.tables.table import Table
from swiftcore.arrays import Floats

_KG = {
    **dict.fromkeys(("kg", "kgs", "kilogram", "kilograms", "kilos"), 1.0),
    **dict.fromkeys(("t", "tonne", "tonnes", "tonnen", "toneladas"), 1000.0),
    **dict.fromkeys(("lb", "lbs"), 0.45359237),
}
_LITRES = {
    **dict.fromkeys(("l", "litre", "litres", "liter", "liters", "litros"), 1.0),
    **dict.fromkeys(("m3", "cbm"), 1000.0),
    "yd3": 764.554857984,
}
_OTHERS = ("ton", "tons", "gal", "gallons", "bins", "containers", "pcs", "pieces")  # Their size is not certain.
_BRACKETS = re.compile(r"[(\[]([^(\[]*)[)\]]$")
_PER_PERIOD = re.compile(r"\s*(/|\bper\b).*")
_PER_UNIT = re.compile(r"(?:/|\bper\b)\s*([a-z][a-z3]*)[)\]. ]*$")

_log = logging.getLogger(__name__)


def unit_of(table: Table, column: int | None) -> str | None:
    """From a row of units, or from the end of the heading. There, a single letter counts only in brackets."""
    if column is None:
        return None
    heading = _plain(table.header[column])
    in_brackets = _BRACKETS.search(heading)
    last_word = re.search(r"[\s_-]([a-z][a-z3]+)$", _PER_PERIOD.sub("", heading))
    for text in _plain(table.units.get(column, "")), in_brackets and in_brackets[1], last_word and last_word[1]:
        unit = _PER_PERIOD.sub("", text or "").strip("()[]. ").removeprefix("in ")
        if unit in (*_KG, *_LITRES, *_OTHERS):
            return unit
    return None


def converted(values: Floats, fields: Fields, column: int | None, wanted: str | None) -> Floats:
    """A column's values in the unit of the capacities, if both are known and are of one kind."""
    sizes = _sizes(fields, column, unit_of(fields.table, column), wanted)
    return values if sizes is None else (values * sizes[0] / sizes[1]).round(9)


def converted_prices(values: Floats, fields: Fields, column: int | None, wanted: str | None) -> Floats:
    """The same for costs by the unit, such as those under `cost_per_unit (EUR/t)`."""
    sizes = _sizes(fields, column, _priced_unit(fields.table, column), wanted, "per ")
    return values if sizes is None else values * sizes[1] / sizes[0]


def _priced_unit(table: Table, column: int | None) -> str | None:
    if column is None:
        return None
    for text in table.units.get(column, ""), table.header[column]:
        if (found := _PER_UNIT.search(_plain(text))) and found[1] in (*_KG, *_LITRES, *_OTHERS):
            return found[1]
    return unit_of(table, column)


def _sizes(
    fields: Fields, column: int | None, own: str | None, wanted: str | None, per: str = ""
) -> tuple[float, float] | None:
    """Of a column's own unit and the wanted one, if it is to be converted."""
    table = fields.table
    if column is None or own is None or wanted is None or own.removesuffix("s") == wanted.removesuffix("s"):
        return None
    subject = f"{table.place}: column {table.header[column]!r}"
    sizes = next((sizes for sizes in (_KG, _LITRES) if own in sizes and wanted in sizes), None)
    if sizes is None:
        advice = "a `factor` under [points.demand] converts it" if "amount" in fields.names else "use one unit"
        text = "%s is %s, but is read as %s, the unit of the capacities; %s"
        _log.warning(text, subject, (per or "in ") + own, per + wanted, advice)
        return None
    if sizes[own] == sizes[wanted]:
        return None
    _log.info("%s is converted from %s to %s, the unit of the capacities", subject, per + own, per + wanted)
    return sizes[own], sizes[wanted]


def _plain(text: str) -> str:
    """In lower case, and with m3 for m³ and m^3."""
    return unicodedata.normalize("NFKC", text).lower().replace("^", "")
