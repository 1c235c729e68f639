"""A square table of roads with ids along its top and its side. The row is the origin."""

import numpy as np

from decomp.inputs.city.fields import Fields
from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.pairs import road_values
from decomp.inputs.city.roads.sites import RoadSites
from decomp.inputs.tables.sheet import HEADER_WITHIN
from swiftcore.arrays import Floats
from swiftcore.errors import InputError


def read_matrix(fields: Fields, sites: RoadSites, source: Roads) -> tuple[Floats, int]:
    """The values, and the column whose heading may name their unit."""
    table = fields.table
    labels = max(0, next(at for at, name in enumerate(table.header) if sites.find(name) is not None) - 1)
    while labels and not any(sites.find(text) is not None for text in table.texts(labels)[:HEADER_WITHIN]):
        labels -= 1
    ends = sites.numbers(table.texts(labels) + table.header[labels + 1 :], table.place)
    tails, heads = ends[: len(table)], ends[len(table) :]
    for listed, where in ((tails, "rows"), (heads, "columns")):
        if (counts := np.bincount(listed[listed >= 0], minlength=1)).max() > 1:
            raise InputError(f"{table.place}: has two {where} for the site {sites.ids[counts.argmax()]!r}")
    table.keep(lambda at: tails[at] >= 0)
    values = np.full((len(sites),) * 2, np.nan)
    for at in np.flatnonzero(heads >= 0).tolist():
        values[tails[tails >= 0], heads[at]] = road_values(table, labels + 1 + at, source)
    return values, 0
