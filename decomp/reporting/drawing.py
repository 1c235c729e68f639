"""The data of the page's map: SVG paths on a grid of whole numbers, and the sites' labels."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.site_index import role, site_entries, trip_entries, whole_demands
from swiftcore.arrays import Floats
from swiftcore.parts import Facility, Plant, Site

_GRID = 40_000  # Across the whole map. Finer than a screen at any useful zoom.
_PARTS = ("collection", "link", False), ("collection", "round", True), ("transfer", "tour", None)  # From the bottom.


class Line(NamedTuple):
    """A route on the map. The page can show those of one ``label`` alone."""

    waste: str
    echelon: str
    stretches: Sequence[Sequence[Site]]  # Nothing is driven between two.
    label: str = ""


class PixelGrid:
    def __init__(self, layout: MapLayout) -> None:
        self._layout = layout
        low, high = layout.frame(layout.sites)
        self.per_km, self._corner = _GRID / float((high - low).max()), np.array([low[0], high[1]])

    def at(self, flat: Floats) -> np.ndarray:
        return np.rint((flat - self._corner) * [self.per_km, -self.per_km]).astype(np.int64)

    def spot(self, site: Site) -> list[int]:
        return self.at(self._layout.flat((site.x, site.y)))[0].tolist()

    def view(self, sites: list[Site]) -> list[int]:
        """As an SVG view box."""
        (west, south), (east, north) = self.at(np.array(self._layout.frame(sites))).tolist()
        return [west, north, east - west, south - north]

    def path(self, lines: Iterable[Floats]) -> str:
        """A piece that is driven twice is drawn once."""
        pieces = [np.stack([line[:-1], line[1:]], axis=1) for line in lines]
        return self.pieces(np.concatenate(pieces)) if pieces else ""

    def way(self, stops: Sequence[Site]) -> list[int]:
        """The line through them in the order of travel: x and y of its start, then of each step."""
        lines = self._layout.lines_through(stops)
        if not lines:
            return []
        first, *steps = np.diff(self.at(np.concatenate(lines)), axis=0, prepend=0).tolist()
        return first + [pixels for step in steps if any(step) for pixels in step]

    def pieces(self, ends: Floats) -> str:
        parts, x, y = list[str](), 0, 0
        for x1, y1, x2, y2 in dict.fromkeys(map(tuple, self.at(ends).reshape(-1, 4).tolist())):
            if (x1, y1) != (x, y) or not parts:
                parts.append(f"m{x1 - x} {y1 - y}")
            parts.append(f"l{x2 - x1} {y2 - y1}")
            x, y = x2, y2
        return "".join(parts)


def drawing(layout: MapLayout, lines: Sequence[Line] | None = None) -> dict[str, Any] | None:
    """``lines`` replace the plan's own routes."""
    if not layout.sites:
        return None
    instance, account, grid = layout.instance, layout.account, PixelGrid(layout)
    trips = trip_entries(account.drives, grid.way) if lines is None else []
    if lines is None:
        lines = [Line(drive.waste.id, drive.echelon, drive.stretches()) for drive in account.drives]
    number = {waste.id: at for at, waste in enumerate(instance.waste_types)}

    inside: Counter[tuple[str, bool]] = Counter()

    def pin(site: Facility | Plant) -> dict[str, Any]:
        waste = number[site.waste] if isinstance(site, Plant) else None
        note = role(account, site)
        chosen = account.is_chosen(site)
        inside[site.id, chosen] += 1  # The pins of a plant for several types lie one inside the other.
        size = max(2, 15 - 4 * inside[site.id, chosen])
        return {"at": grid.spot(site), "site": site, "waste": waste, "chosen": chosen, "note": note, "size": size}

    candidates: list[Facility | Plant] = [*instance.plants, *instance.facilities]
    pins = sorted((pin(site) for site in candidates if is_placed(site)), key=lambda each: each["chosen"])
    points = [point for point in instance.points if is_placed(point) and not point.part_of]
    spots = grid.at(layout.flat([(point.x, point.y) for point in points])).tolist()
    spot_of = {point.id: spot for point, spot in zip(points, spots)} | {each["site"].id: each["at"] for each in pins}
    demands = whole_demands(instance)
    driven_to = [site for line in lines for stops in line.stretches for site in stops]
    routes = [
        {
            "waste": number[line.waste],
            "offset": number[line.waste] - (len(number) - 1) / 2,
            "echelon": line.echelon,
            "label": line.label,
            "part": part,
            "path": grid.path(each for stops in line.stretches for each in layout.lines_through(stops, among)),
        }
        for echelon, part, among in _PARTS
        for line in lines
        if line.echelon == echelon
    ]
    return {
        "streets": grid.pieces(layout.street_pieces()),
        "routes": routes,
        "dots": [
            "".join(f"M{x} {y}h0" for (x, y), point in zip(spots, points) if demands[point.id][waste])
            for waste in number
        ],
        "pins": pins,
        "script": {
            "home": grid.view([*points, *account.facilities, *driven_to] if lines else layout.sites),
            "perKm": grid.per_km,
            "wastes": list(number),
            "colours": list(layout.colours.values()),
            "sites": site_entries(account, spot_of, demands),
            "trips": trips,
            "plants": {waste: stream.plant for waste, stream in account.plan.streams.items()},
        },
    }
