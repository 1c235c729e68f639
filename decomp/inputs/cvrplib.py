"""CVRPLIB ``.vrp`` files. A CVRP with a free fleet is one stream, with one facility and a plant on the same spot."""

import logging
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from vrplib.parse import parse_vrplib

from swiftcore.arrays import Floats
from swiftcore.errors import InputError

MOST_NODES = 10_001  # Rounded distances need a full matrix.

_UNDERSTOOD = {"name", "comment", "type", "dimension", "capacity", "edge_weight_type", "edge_weight_format"}
_UNDERSTOOD |= {"node_coord", "demand", "depot", "edge_weight", "display_data", "display_data_type", "node_coord_type"}
_WIDTHS = {"NODE_COORD_SECTION": 2, "DEMAND_SECTION": 1}

Rounding = Literal["nearest", "up", "down", "exact"]


class _Rule(NamedTuple):
    words: str
    apply: Callable[[Floats], Floats]


_RULES: dict[Rounding, _Rule] = {
    "nearest": _Rule("rounded to the nearest whole number", lambda km: np.floor(km + 0.5)),
    "up": _Rule("rounded up", np.ceil),
    "down": _Rule("rounded down", np.floor),
    "exact": _Rule("exact, not rounded", lambda km: km),
}
_STATED: dict[str, Rounding] = {
    "EUC_2D": "nearest",
    "CEIL_2D": "up",
    "FLOOR_2D": "down",
    "EXACT_2D": "exact",
    "EXPLICIT": "exact",
}
_PUBLISHED_EXACT = re.compile(r"(cmt|golden|tai|li)[-_ ]?\d", re.IGNORECASE)  # Their files say EUC_2D all the same.

_log = logging.getLogger(__name__)


def parse(text: str, place: object, rounding: Rounding | None = None) -> dict[str, Any]:
    """Return the data of an instance. Points are named ``c1`` onwards, as customers are numbered in ``.sol`` files."""
    text = _checked(text)
    try:
        data: dict[str, Any] = parse_vrplib(text, compute_edge_weights=False)
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise InputError(f"not a CVRPLIB file that can be read ({error})") from None
    if unknown := sorted(set(data) - _UNDERSTOOD):
        raise InputError(
            f"{unknown[0].upper()}: the SWIFT model has no such rule, and ignoring it would change the problem"
        )
    if str(data.get("type", "CVRP")).upper() not in ("CVRP", "ACVRP"):
        raise InputError(f"TYPE: should be CVRP, not {data['type']}")
    for key, name in (("capacity", "CAPACITY"), ("demand", "DEMAND_SECTION"), ("edge_weight_type", "EDGE_WEIGHT_TYPE")):
        if key not in data:
            raise InputError(f"{name} is missing")
    demand = np.asarray(data["demand"], dtype=float)
    count, depots = len(demand), np.ravel(data.get("depot", [0])).tolist()
    if data.get("dimension", count) != count:
        raise InputError(f"DEMAND_SECTION: has {count} rows, but DIMENSION is {data['dimension']}")
    if count > MOST_NODES:
        raise InputError(f"DIMENSION: {count} is over the limit of {MOST_NODES}")
    if len(depots) != 1 or depots[0] not in range(count):
        raise InputError(f"DEPOT_SECTION: should name one node from 1 to {count}")

    nodes = [int(depots[0]), *(node for node in range(count) if node != depots[0])]
    km = _distances(data, count)[np.ix_(nodes, nodes)]
    km = _RULES[_rounding(data, place, rounding)].apply(km)
    places = (
        [dict(zip("xy", xy)) for xy in np.asarray(data["node_coord"])[nodes].tolist()]
        if "node_coord" in data
        else [{}] * count
    )
    ids = ["depot", *(f"c{number}" for number in range(1, count))]
    waste = {"id": "goods", "small_capacity": data["capacity"], "large_capacity": float(demand.sum()) or 1.0}
    return {
        "name": str(data.get("name", "")),
        "coordinates": "planar",
        "visit_empty_points": True,
        "waste_types": [waste | {"large_costs": {"ids": ["depot", "plant"], "cost": [[0, 0], [0, 0]]}}],
        "points": [{"id": ids[at], **places[at], "demand": {"goods": demand[nodes[at]]}} for at in range(1, count)],
        "facilities": [{"id": "depot", **places[0], "fixed": "open"}],
        "plants": [{"id": "plant", **places[0], "waste": "goods"}],
        "distances": {"ids": ids, "km": km},
    }


def _checked(text: str) -> str:
    """vrplib drops the node numbers unread, and names no lines. Check both here, and put keywords in capitals."""
    lines, section, row = [], "", 0
    for number, line in enumerate(text.splitlines(), start=1):
        words = line.split()
        if not words or words[0].startswith("#"):
            continue
        if words[0].upper() == "EOF":
            break
        if re.fullmatch(r"\w+_SECTION\s*:?", line.strip(), flags=re.IGNORECASE):
            line = section = words[0].upper().rstrip(":")
            row = 0
        elif not section:
            key, colon, value = line.partition(":")
            if not colon:
                raise InputError(f"line {number}: should read KEY : VALUE or start a section, not {line.strip()!r:.60}")
            if key.strip().upper() == "COMMENT":
                continue
            line = line if key.strip().upper() == "NAME" else line.upper()
        else:
            row += 1
            _check_row(f"line {number} ({section})", words, row, _WIDTHS.get(section))
        lines.append(line)
    return "\n".join(lines)


def _check_row(place: str, words: list[str], row: int, width: int | None) -> None:
    for word in words:
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word):
            raise InputError(f"{place}: {word!r:.40} is not a number")
    if width is not None and (len(words) != 1 + width or float(words[0]) != row):
        raise InputError(
            f"{place}: should be node {row} and {width} number{'s' * (width > 1)}, not {' '.join(words)!r:.60}"
        )


def _distances(data: dict[str, Any], count: int) -> Floats:
    kind = data["edge_weight_type"]
    if "node_coord" in data and len(data["node_coord"]) != count:
        raise InputError(f"NODE_COORD_SECTION: has {len(data['node_coord'])} rows for {count} nodes")
    if kind == "EXPLICIT":
        if np.size(data.get("edge_weight", ())) != count * count:
            raise InputError(f"EDGE_WEIGHT_SECTION: should give the distances between {count} nodes")
        return np.asarray(data["edge_weight"], dtype=float).reshape(count, count)
    if kind not in _STATED:
        raise InputError(f"EDGE_WEIGHT_TYPE: should be one of {', '.join(_STATED)}, not {kind}")
    if "node_coord" not in data:
        raise InputError("NODE_COORD_SECTION is missing")
    x, y = np.asarray(data["node_coord"], dtype=float).T
    return np.hypot(x[:, None] - x, y[:, None] - y)


def _rounding(data: dict[str, Any], place: object, asked: Rounding | None) -> Rounding:
    """Say which rule is used, since costs under two rules cannot be compared."""
    kind = data["edge_weight_type"]
    rule = asked or _STATED[kind]
    text = f"{place}: distances are {_RULES[rule].words}, " + ("as asked" if asked else f"as {kind} says")
    if asked or rule == "exact":
        _log.info("%s", text)
    elif _PUBLISHED_EXACT.match(str(data.get("name", ""))):
        _log.warning("%s, but this family's published costs need `--rounding exact`", text)
    else:
        _log.info("%s; `--rounding exact` leaves them unrounded", text)
    return rule
