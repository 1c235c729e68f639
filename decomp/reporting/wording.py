"""How figures are written for people."""

import math

NONE = "–"


def figure(value: float | None, digits: int = 4) -> str:
    """With about this many digits, more only before the decimal point, and no trailing zeros."""
    if value is None:
        return NONE
    text = alike(value, value, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def alike(value: float | None, largest: float | None, digits: int = 5) -> str:
    """For a column: with the decimals that give its largest figure this many digits."""
    return NONE if value is None else f"{value:,.{_decimals(largest, digits)}f}"


def at_least(value: float, digits: int = 5) -> str:
    """Rounded down, for a claim that nothing is smaller."""
    scale = 10 ** _decimals(value, digits)
    return alike(math.floor(value * scale) / scale, value, digits)


def _decimals(value: float | None, digits: int) -> int:
    return min(max(0, digits - 1 - math.floor(math.log10(abs(value)))), 12) if value else 0


def percent(value: float | None, decimals: int = 1) -> str:
    return NONE if value is None else f"{value:.{decimals}%}"


def percent_at_most(value: float | None) -> str:
    """Rounded up, for a claim that something is no larger."""
    return NONE if value is None else percent(math.ceil(round(value * 1e4, 2)) / 1e4, 2)


def share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None
