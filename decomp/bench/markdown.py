"""Markdown tables and lists."""

from collections.abc import Iterable, Sequence


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]], aligned: bool = False) -> str:
    """``aligned`` pads the cells, so that it also reads well in a terminal."""
    lines = [list(map(_cell, line)) for line in (header, ["---"] * len(header), *rows)]
    if aligned:
        widths = [max(map(len, column)) for column in zip(*lines)]
        lines = [list(map(str.ljust, line, widths)) for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {line}\n" for line in lines)


def _cell(value: object) -> str:
    return str(value).replace("|", "\\|").replace("\n", " ")
