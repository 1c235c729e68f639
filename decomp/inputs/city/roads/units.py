"""The unit of a table of roads, from whatever names it."""

import logging
import re
from collections.abc import Sequence

from decomp.inputs.city.vocabulary import UNITS
from decomp.inputs.tables.sheet import half_width

TIMES = re.compile(
    r"time|durat|minut|seconds|hour|zeit|dauer|sekund|stunde|tiempo|duraci|temps|durée|duree|\btempo\b|tijd|czas|"
    r"время|時間|时间|시간|\b(mins?|secs?|hrs?)\b"
)
LENGTHS = re.compile(r"dist|length|\blen\b|entfernung|länge|laenge|strecke|afstand|odleg|расстояние|距離|距离|거리")

_log = logging.getLogger(__name__)


def words_of(heading: str) -> str:
    """In lower case, and with spaces also where ``TravelTime`` has none."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", half_width(heading)).lower().strip()


def length_in(heading: str) -> float | None:
    """The km in the unit of length that a heading names. In a time's heading, m is minutes."""
    words = words_of(heading)
    joined = re.search(r"(km|kilomet(?:er|re)s?|met(?:er|re)s|miles)$", words)
    names = [*([joined[1]] if joined else []), *words.split()]
    named = [name for name in names if UNITS.get(name) and not (name == "m" and TIMES.search(words))]
    return UNITS[named[-1]] if named else None


def unit_of(
    asked: str | None, stated: str, heading: str, names: Sequence[str], place: str
) -> tuple[float | None, bool]:
    """The km in one unit, or ``None`` for a cost; and whether anything says so.

    The project file's word wins, then a row of units, then the column's heading, then a title or the file's name.
    """
    for unit in (asked or "").lower(), words_of(stated):
        if unit in UNITS:
            return UNITS[unit], True
    for text in stated, heading:
        if km := length_in(text):
            return km, True
        if TIMES.search(words_of(text)) or "cost" in words_of(text).split():
            _log.info(
                "%s: %r is no length, so its values are costs; `unit` in a project file says otherwise", place, text
            )
            return None, True
    for name in names:
        words, km = words_of(name), length_in(name)
        is_time = TIMES.search(words) and not km and not LENGTHS.search(f"{words} {words_of(heading)}")
        if is_time or km == UNITS["mi"]:
            what = "times, which count as costs" if is_time else "miles"
            _log.warning("%s: by %r, its values are %s; `unit` in a project file settles that", place, name, what)
            return km, True
    return 1.0, False
