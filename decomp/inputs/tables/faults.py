"""The bad rows of a table, gathered so that one message can list them all."""

from swiftcore.errors import InputError

_LINES_SHOWN, _NUMBERS_SHOWN = 20, 100
_MOST_GATHERED = 100_000  # A matrix could have millions.


class Faults:
    def __init__(self, place: str, row_word: str) -> None:
        self._place, self._row_word = place, row_word
        self._messages: dict[int, dict[int | None, str]] = {}  # By the row's number, and by column.
        self._count = 0

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, number: int, column: int | None, message: str) -> None:
        """A second fault of one cell, or of a whole row that has one already, follows from the first."""
        known = self._messages.setdefault(number, {})
        if not known or not (column is None or None in known or column in known):
            known[column] = message
            self._count += 1
        if self._count >= _MOST_GATHERED:
            self.check()

    def __str__(self) -> str:
        numbers = sorted(self._messages)
        lines = [message for number in numbers for message in self._messages[number].values()]
        if len(lines) == 1:
            return lines[0]
        least = "at least " * (self._count >= _MOST_GATHERED)
        count = f"{least}{len(numbers):,} bad {self._row_word}{'s' * (len(numbers) > 1)}"
        setting = f"`skip_rows = {numbers}`" if len(numbers) <= _NUMBERS_SHOWN else "`skip` or `only`"
        more = [f"and {len(lines) - _LINES_SHOWN:,} more"] if len(lines) > _LINES_SHOWN else []
        head = f"{self._place}: has {count}; to leave such ones out, set {setting} in a project file"
        return "\n  ".join([head, *lines[:_LINES_SHOWN], *more])

    def check(self) -> None:
        if self:
            raise InputError(str(self))
