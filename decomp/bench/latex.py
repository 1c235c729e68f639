"""LaTeX tables, in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence

_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*`"},  # Or they would join the end of the last row, or make a ligature.
        **dict.fromkeys(map(chr, range(32)), " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def latex_table(header: Sequence[str], rows: Iterable[Sequence[object]], remark: str | None = None) -> str:
    """A ``tabular`` for the package booktabs. The first column is of names, and a remark goes under the last rule."""
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\toprule", _row(header), r"\midrule"]
    lines += [*map(_row, rows), r"\bottomrule"]
    if remark:
        lines.append(rf"\multicolumn{{{len(header)}}}{{p{{0.8\linewidth}}}}{{{_escaped(remark)}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def _row(cells: Sequence[object]) -> str:
    return " & ".join(map(_escaped, cells)) + r" \\"


def _escaped(cell: object) -> str:
    return re.sub("-(?=-)", "-{}", str(cell).translate(_ESCAPES))
