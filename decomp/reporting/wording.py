"""How figures are written for people."""

import math

from swiftcore.plan import rounded_up

NONE = "–"


def figure(value: float | None, digits: int = 4) -> str:
    """With about this many digits, more only before the decimal point, and no trailing zeros."""
    text = _written(value, _decimals(value, digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def alike(value: float | None, largest: float | None) -> str:
    """For a column, whose largest figure decides the decimals."""
    return _written(value, _column_decimals(largest))


def at_least(value: float, largest: float | None = None) -> str:
    """Rounded down, for a claim that nothing is smaller. In a column, its largest figure decides the decimals."""
    largest = largest or value
    scale = 10 ** _column_decimals(largest)
    return alike(math.floor(value * scale) / scale, largest)


def _written(value: float | None, decimals: int) -> str:
    return NONE if value is None else f"{value:,.{decimals}f}"


def _column_decimals(largest: float | None) -> int:
    return _decimals(largest, 5 if largest and largest >= 100 else 4)


def _decimals(value: float | None, digits: int) -> int:
    return min(max(0, digits - 1 - math.floor(math.log10(abs(value)))), 12) if value else 0


def percent(value: float | None, decimals: int = 1) -> str:
    return NONE if value is None else f"{value:.{decimals}%}"


def percent_at_most(value: float | None) -> str:
    """Rounded up, for a claim that something is no larger."""
    return NONE if value is None else percent(rounded_up(value), 2)


def share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def counted(count: float, noun: str) -> str:
    """A shuttle's runs need not be whole."""
    text = figure(count, 3)
    return f"{text} {noun}{'s' * (text != '1')}"


def duration(hours: float) -> str:
    """To the minute, as 7:05."""
    return "{}:{:02}".format(*divmod(round(60 * hours), 60))


def time_of_day(hours: float, start_minutes: int) -> str:
    """This long after the start. On a later day it reads 01:30 +1."""
    days, minutes = divmod(start_minutes + round(60 * hours), 24 * 60)
    return "{:02}:{:02}".format(*divmod(minutes, 60)) + (f" +{days}" if days else "")
