"""The page with the map and the time line of all shifts, and the page of printable sheets."""

from collections.abc import Iterator
from typing import Any

from decomp.reporting.chart import round_step
from decomp.reporting.drawing import Line, PixelGrid, drawing
from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.page import render
from decomp.scheduling.schedule import Schedule, Shift
from swiftcore.deadline import Deadline

PAGE, SHEETS = "shifts.html", "shift-sheets.html"

_TICKS = 8  # Steps on the time line, at most. More would overlap in a narrow window.
_SHEET_MAP = 660, 300  # Pixels.
_MOST_STREET_PIECES = 100_000  # Behind a sheet's map. More would be a grey mass, and slow to print on every sheet.


def shift_pages(layout: MapLayout, schedule: Schedule, deadline: Deadline) -> Iterator[tuple[str, str]]:
    """Each after its file name."""
    grid, garage = PixelGrid(layout) if layout.sites else None, schedule.garage
    common = {"instance": layout.instance, "schedule": schedule, "settings": schedule.settings}
    common |= {"colours": list(layout.colours.values()), "colour_of": layout.colours, "page": PAGE, "sheets": SHEETS}
    whole = drawing(layout, [Line(s.waste, s.echelon, s.sites, str(s.number)) for s in schedule.shifts])
    pin = None
    if grid and is_placed(garage):
        is_unlabelled = not layout.account.is_chosen(garage)
        pin = {"at": grid.spot(garage), "name": garage.name or garage.id, "is_unlabelled": is_unlabelled}
    yield PAGE, render("shifts.html", **common, map=whole, garage=pin, ticks=_ticks(schedule.settings.hours))
    mapped = ((shift, _sheet_map(layout, grid, shift) if grid else None) for shift in deadline.each(schedule.shifts))
    streets = layout.instance.streets
    background = whole["streets"] if whole and streets and len(streets.km) <= _MOST_STREET_PIECES else ""
    yield SHEETS, render("shift_sheets.html", **common, mapped=mapped, streets=background)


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
