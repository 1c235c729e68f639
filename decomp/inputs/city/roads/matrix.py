"""A square table of roads with ids along its top and its side. The row is the origin."""

import numpy as np

from decomp.inputs.city.fields import Fields
from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.pairs import road_values
from decomp.inputs.city.roads.sites import RoadSites
from swiftcore.arrays import Floats
from swiftcore.errors import InputError


def read_matrix(fields: Fields, sites: RoadSites, source: Roads) -> Floats:
    table = fields.table
    first = next(at for at, name in enumerate(table.header) if sites.find(name) is not None)
    labels = max(reversed(range(max(first, 1))), key=lambda at: sites.count(set(table.peek(at))))
    ends = sites.numbers(table.texts(labels) + table.header[labels + 1 :], table.place)
    tails, heads = ends[: len(table)], ends[len(table) :]
    for listed, where in ((tails, "rows"), (heads, "columns")):
        if (counts := np.bincount(listed[listed >= 0], minlength=1)).max() > 1:
            raise InputError(f"{table.place}: has two {where} for the site {sites.ids[counts.argmax()]!r}")
    table.keep(lambda at: tails[at] >= 0)
    values = np.full((len(sites),) * 2, np.nan)
    for at in np.flatnonzero(heads >= 0).tolist():
        values[tails[tails >= 0], heads[at]] = road_values(table, labels + 1 + at, source)
    return values
