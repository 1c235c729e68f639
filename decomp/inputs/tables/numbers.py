"""Numbers as people write them. Only the likes of 1.234 and 1,234 can be read in two ways."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from decomp.inputs.tables.sheet import Cell, half_width, text_of
from swiftcore.arrays import Floats

NOTHING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"}

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WHOLE = re.compile(rf"[-+]?\d+{_EXPONENT}", re.ASCII)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)(?:[1-9]\d{{0,2}}(?:\{other}\d{{3}})+|\d*)(?:\{mark}\d*)?{_EXPONENT}", re.ASCII
    )
    for mark, other in (".,", ",.")
}
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ \xa0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?", re.ASCII)


def plain_values(cells: Sequence[object]) -> Floats | None:
    """A quick way through a column of text that has only digits, signs and decimal points, as large tables do."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    try:
        is_plain = len(texts) == len(cells) and not re.search(r"[^-\d.]", "".join(texts), re.ASCII)
        return np.array(texts, dtype=float) if is_plain else None
    except ValueError:
        return None


def tidied(text: str) -> str:
    """Without a currency sign, a degree sign, or spaces between thousands."""
    text = half_width(text).strip("€$£¥￥₩￦°' \xa0").replace("\u2212", "-")
    return re.sub(r"[^-+.,\d]", "", text) if _SPACED.fullmatch(text) else text


def loose_value(cell: Cell) -> float | None:
    """The number that a cell most likely holds, if any. It is for recognising a layout, not for reading data."""
    if not isinstance(cell, str):
        return float(str(cell + 0)) if isinstance(cell, int | float) else None  # A huge whole number is infinite.
    try:
        return parse(tidied(text_of(cell)), {".": ".", ",": ","})
    except ValueError:
        return None


def doubtful_mark(text: str) -> str | None:
    """The mark that could separate either decimals or thousands."""
    found = _DOUBTFUL.fullmatch(text)
    return found[1] if found else None


def proven_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers cannot be read without."""
    certain = [text for text in texts if not _WHOLE.fullmatch(text) and not _DOUBTFUL.fullmatch(text)]
    return {mark for mark, form in _FORMS.items() if any(map(form.fullmatch, certain))}


def parse(text: str, decimals: Mapping[str, str | None]) -> float | None:
    """``decimals`` gives the decimal mark to assume for each doubtful mark, if one is known. ``None`` if empty."""
    if text.casefold() in NOTHING:
        return None
    marks: str | None = ".,"
    if doubtful := doubtful_mark(text):
        marks = decimals[doubtful]
    if marks is None:
        readings = f"{re.sub('[.,]', '', text)} or about {float(text.replace(',', '.')):.1f}"
        raise ValueError(f"could be {readings}; write it another way, or set `decimal` in a project file")
    for mark in marks:
        if _FORMS[mark].fullmatch(text):
            return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    raise ValueError("is not a number")
