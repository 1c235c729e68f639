"""A table of roads between sites: a square matrix, a list from, to, value, or a router's answer."""

import numpy as np

from decomp.inputs.city.reader import TableReader
from decomp.inputs.city.roads import routers
from decomp.inputs.city.roads.layout import arranged
from decomp.inputs.city.roads.matrix import read_matrix
from decomp.inputs.city.roads.pairs import read_pairs
from decomp.inputs.city.roads.sites import RoadSites, RoadTable
from decomp.inputs.city.roads.units import unit_of
from decomp.inputs.city.vocabulary import UNITS
from swiftcore.arrays import Floats
from swiftcore.errors import InputError

_SAME_PLACE_KM = 0.05


def read_roads(reader: TableReader, sites: RoadSites) -> RoadTable:
    """A pair that the table lacks is no road."""
    source = reader.project.roads
    if source.unit and source.unit.lower() not in UNITS:
        raise InputError(
            f"{reader.finder.origin}: roads.unit: should be one of {', '.join(UNITS)}, not {source.unit!r}"
        )
    roads = _as_written(reader, sites)
    values = roads.values
    if 0 in (source.no_road or ()):
        _drop_zeros(values, sites)
    if source.two_way:
        values = np.where(np.isnan(values), values.T, values)
    unlisted = np.all(np.isnan(values) & np.isnan(values.T), axis=0).tolist()
    np.fill_diagonal(values, 0.0)
    for one, other in sites.shared.items():
        if unlisted[one] != unlisted[other]:
            site, listed = (one, other) if unlisted[one] else (other, one)
            values[site], unlisted[site] = values[listed], False
            values[:, site] = values[:, listed]
    return roads._replace(values=values)


def _as_written(reader: TableReader, sites: RoadSites) -> RoadTable:
    source, file, wanted = reader.project.roads, reader.finder.file("roads"), reader.wanted("roads", sites.ids)
    json = reader.json("roads", wanted)
    if routers.is_answer(json):
        return routers.read_answer(json, str(file), sites, source)
    sheet = reader.sheet("roads", wanted, json)
    assert sheet is not None
    sheet, is_matrix, titles = arranged(sheet, sites, source)
    fields = reader.fields_of("roads", sheet, wanted, sites)
    values, column = read_matrix(fields, sites, source) if is_matrix else read_pairs(fields, sites, source)
    heading = "" if column is None else fields.table.header[column]
    stated = fields.table.units.get(column or 0) or next(iter(fields.table.units.values()), "") * is_matrix
    names = [*titles, sheet.place.rpartition(", ")[2] if file is None or sheet.place != str(file) else file.stem]
    return RoadTable(sheet.place, values, *unit_of(source.unit, stated, heading, names, sheet.place))


def _drop_zeros(values: Floats, sites: RoadSites) -> None:
    """Between two sites at one place, zero is the true distance."""
    tails, heads = np.nonzero(values == 0)
    apart = ~(sites.straight(tails, heads) <= _SAME_PLACE_KM)
    values[tails[apart], heads[apart]] = np.nan
