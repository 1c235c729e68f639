"""What the files of layers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Set

from decomp.inputs.files import InputFile, naming
from decomp.inputs.tables.sheet import Sheet


class LayerFile(ABC):
    def __init__(self, file: InputFile, encoding: str | None) -> None:
        self.file, self.encoding = file, encoding
        self.names: list[str] = []
        self.plain_tables: list[str] = []  # The layers without geometry.
        self.names_read: set[str] = set()

    def sheet(self, names: Sequence[str], most_rows: int, expected: Set[str]) -> Sheet:
        """One layer, or several folders of a KML file. The ``expected`` words help to guess a code page."""
        self.names_read.update(names)
        place = f"{self.file}, layer {names[0]}" if len(names) == 1 < len(self.names) else str(self.file)
        with naming(place):
            return self._sheet(names, place, most_rows, expected)

    @abstractmethod
    def _sheet(self, names: Sequence[str], place: str, most_rows: int, expected: Set[str]) -> Sheet: ...
