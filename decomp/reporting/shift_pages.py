"""The page with the map and the time line of all shifts, and the printable sheets, together and each alone."""

from functools import cached_property
from typing import Any

from decomp.reporting.chart import round_step
from decomp.reporting.drawing import Line, PixelGrid, drawing
from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.page import render
from decomp.scheduling.schedule import Schedule, Shift
from swiftcore.arrays import Floats
from swiftcore.deadline import Deadline

PAGE, SHEETS = "shifts.html", "shift-sheets.html"
SINGLE_SHEETS = "shift-sheets"

Mapped = tuple[Shift, dict[str, Any] | None]

_TICKS = 8  # Steps on the time line, at most. More would overlap in a narrow window.
_SHEET_MAP = 660, 300  # Pixels.
_MOST_STREET_PIECES = 100_000  # Behind a sheet's map. More would be a grey mass, and slow to print on every sheet.


class ShiftPages:
    def __init__(self, layout: MapLayout, schedule: Schedule, deadline: Deadline) -> None:
        self._layout = layout
        self._schedule = schedule
        self._deadline = deadline
        self._grid = PixelGrid(layout) if layout.sites else None
        self._map = drawing(layout, [Line(s.waste, s.echelon, [s.sites], str(s.number)) for s in schedule.shifts])
        streets = layout.instance.streets
        self._draws_streets = streets is not None and len(streets.km) <= _MOST_STREET_PIECES

    def overview(self) -> str:
        garage = self._schedule.garage
        pin = None
        if self._grid and is_placed(garage):
            is_unlabelled = not self._layout.account.is_chosen(garage)
            pin = {"at": self._grid.spot(garage), "name": garage.name or garage.id, "is_unlabelled": is_unlabelled}
        return self._render("shifts.html", map=self._map, garage=pin, ticks=_ticks(self._schedule.settings.hours))

    def all_sheets(self) -> str:
        streets = self._map["streets"] if self._map and self._draws_streets else ""
        return self._render("shift_sheets.html", mapped=self._deadline.each(self._mapped), streets=streets)

    def single_sheets(self) -> dict[str, str]:
        """By file name. They lie in a folder beside the other pages."""
        links = {"page": f"../{PAGE}", "sheets": f"../{SHEETS}"}
        pages = {}
        for shift, own_map in self._deadline.each(self._mapped):
            own = {"title": shift.title, "streets": self._streets_behind(own_map)}
            pages[f"{shift.number}.html"] = self._render("shift_sheet.html", mapped=[(shift, own_map)], **links, **own)
        return pages

    @cached_property
    def _mapped(self) -> list[Mapped]:
        shifts = self._deadline.each(self._schedule.shifts)
        return [(shift, _sheet_map(self._layout, self._grid, shift) if self._grid else None) for shift in shifts]

    @cached_property
    def _street_pieces(self) -> Floats:
        return self._layout.street_pieces()

    def _streets_behind(self, own_map: dict[str, Any] | None) -> str:
        """Only those in view, since each file has its own copy."""
        if not (own_map and self._grid and self._draws_streets):
            return ""
        west, north, width, height = own_map["view"]
        ends = self._grid.at(self._street_pieces)
        is_in_view = (ends.max(axis=1) >= (west, north)) & (ends.min(axis=1) <= (west + width, north + height))
        return self._grid.pieces(self._street_pieces[is_in_view.all(axis=1)])

    def _render(self, template: str, **own: Any) -> str:
        common = {
            "instance": self._layout.instance,
            "schedule": self._schedule,
            "settings": self._schedule.settings,
            "colours": list(self._layout.colours.values()),
            "colour_of": self._layout.colours,
            "page": PAGE,
            "sheets": SHEETS,
            "single_sheets": SINGLE_SHEETS,
        }
        return render(template, **common | own)


def _ticks(hours: float) -> list[float]:
    """Hours since the start, at whole minutes."""
    step = next((step for step in (1 / 12, 0.25, 0.5, 1) if step * _TICKS >= hours), round_step(hours / _TICKS))
    return [at * step for at in range(int(hours / step + 1e-9) + 1)]


def _sheet_map(layout: MapLayout, grid: PixelGrid, shift: Shift) -> dict[str, Any] | None:
    if not all(map(is_placed, shift.sites)):
        return None
    west, north, width, height = grid.view(shift.sites)
    unit = max(width / _SHEET_MAP[0], height / _SHEET_MAP[1], 0.1)  # Of the grid, for a pixel.
    wide, high = (unit * pixels for pixels in _SHEET_MAP)
    spots = [grid.spot(site) for site in shift.sites]
    return {
        "view": [round(value, 1) for value in (west + (width - wide) / 2, north + (height - high) / 2, wide, high)],
        "unit": round(unit, 3),
        "path": grid.path(layout.lines_through(shift.sites)),
        "spots": spots,
        "labels": _labels(spots, unit),
    }


def _labels(spots: list[list[int]], unit: float) -> list[int]:
    """The stops whose numbers can be written without covering each other."""
    chosen: list[int] = []
    for at, (x, y) in enumerate(spots[:-1]):
        if all(abs(x - spots[other][0]) > 24 * unit or abs(y - spots[other][1]) > 14 * unit for other in chosen):
            chosen.append(at)
    return chosen[1:]  # The garage has its own sign.
