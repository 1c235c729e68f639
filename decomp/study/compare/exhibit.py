"""A table of the decision paper. The page shows its cells' text, and the workbook has their values."""

from collections.abc import Sequence
from typing import NamedTuple

from decomp.reporting import wording


class Shown(NamedTuple):
    value: float | str | None
    text: str
    is_fill: bool = False  # A share of a capacity, which the page draws as a bar.


class Exhibit(NamedTuple):
    name: str  # Of its sheet, and its id in the page.
    title: str
    note: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Shown]]

    def is_text(self, column: int) -> bool:
        return any(isinstance(row[column].value, str) for row in self.rows)

    def values(self) -> list[Sequence[object]]:
        return [self.headings, *([cell.value for cell in row] for row in self.rows)]


def words(text: str | None) -> Shown:
    return Shown(text, text or wording.NONE)


def quantity(value: float | None) -> Shown:
    return Shown(value, wording.figure(value))


def portion(value: float | None) -> Shown:
    return Shown(value, wording.percent(value, 0))
