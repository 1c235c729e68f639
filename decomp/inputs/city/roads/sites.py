"""The sites that a table of roads is about, and what is read from it."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from decomp.inputs.city.fields import Names
from decomp.inputs.city.project import Roads
from decomp.inputs.city.vocabulary import SITE_TABLES, Data
from decomp.inputs.tables.sheet import Cell, text_of
from swiftcore.arrays import Floats, Ints
from swiftcore.driving import straight_km
from swiftcore.errors import InputError, listing

_log = logging.getLogger(__name__)


class RoadTable(NamedTuple):
    place: str
    values: Floats  # Between the sites, in their order and in the table's own unit. NaN where there is no road.
    km: float | None  # In that unit. None if the values are costs, such as minutes.
    is_unit_known: bool = True  # Or else it is only taken to be km.


class RoadSites(Names):
    def __init__(self, data: Data, shared: Mapping[str, str]) -> None:
        """``shared`` has the sites that the table may list under the id of another at the same place."""
        sites = {site["id"]: (kind, site) for kind, name in enumerate(SITE_TABLES) for site in data[name]}
        super().__init__(sites)
        self.coordinates: str | None = data.get("coordinates")
        self.kinds: Ints = np.array([kind for kind, _ in sites.values()])  # Its table's place in SITE_TABLES.
        self.x, self.y = np.array([(site.get("x"), site.get("y")) for _, site in sites.values()], dtype=float).T
        self.shared = {self._exact[name]: self._exact[other] for name, other in shared.items() if other in sites}

    def __len__(self) -> int:
        return len(self.ids)

    def count(self, cells: Iterable[Cell]) -> int:
        """Of the cells that name a site."""
        return sum(self.find(text_of(cell)) is not None for cell in cells)

    def straight(self, tails: Ints, heads: Ints) -> Floats:
        """In km. NaN where a site has no coordinates."""
        return straight_km(self.coordinates, self.x[tails], self.y[tails], self.x[heads], self.y[heads])

    def numbers(self, texts: Sequence[str], place: str) -> Ints:
        """-1 for what is not a site."""
        found = {text: self.find(text) for text in dict.fromkeys(texts)}
        if strangers := [text for text, at in found.items() if at is None and text]:
            _log.warning("%s: these are not sites, and are left out: %s", place, listing(strangers))
        numbers = {text: -1 if at is None else at for text, at in found.items()}
        return np.array([numbers[text] for text in texts])

    def fits(self, size: int) -> bool:
        return size in (len(self), len(self) - len(self.shared))

    def in_order(self, size: int, source: Roads, place: str) -> list[str]:
        """The ids of the rows and columns of a matrix that has none."""
        order = [text_of(name) for name in source.order or SITE_TABLES]
        sites: list[int] = []
        for name in order:
            if name in SITE_TABLES and (source.order is None or self.find(name) is None):
                sites += np.flatnonzero(self.kinds == SITE_TABLES.index(name)).tolist()
            elif (site := self.find(name)) is not None:
                sites.append(site)
            else:
                raise InputError(
                    f"{place}: its `order` has {name!r}, which is neither a site nor {listing(SITE_TABLES)}"
                )
        if len(sites) != size:
            places = list(dict.fromkeys(self.shared.get(site, site) for site in sites))
            if len(places) != size:
                raise InputError(
                    f"{place}: the matrix has no ids on its top and side, and its {size:,} rows do not fit the "
                    f"{len(sites):,} sites; add the ids, or list them under `order` in a project file"
                )
            sites = places
        if source.order is None:
            _log.warning(
                "%s: the matrix has no ids, so it is taken in the order of the points, the facilities and the plants; "
                '`order = ["points", "facilities", "plants"]` under [roads] in a project file confirms or changes that',
                place,
            )
        return [self.ids[site] for site in sites]
