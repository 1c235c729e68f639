"""What OpenStreetMap's tags allow a lorry to do, after the wiki's pages on access, oneway and barrier."""

import re
from collections.abc import Mapping

Tags = Mapping[str, str]

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ROADS = {*_MAIN_ROADS, *(f"{road}_link" for road in _MAIN_ROADS)}
_ROADS |= {"unclassified", "residential", "living_street", "service", "road"}
_ROADS_IF_ALLOWED = {"track", "pedestrian", "busway"}

_MODES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # The most specific that is set decides.
_OPEN = {"yes", "designated", "official", "permissive", "destination", "delivery", "customers", "discouraged"}
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi"}

_ONEWAY_KEYS = ("oneway:hgv", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # It changes direction for hours at a time, so no route can rely on it.
}

_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"}
_PASSABLE = {*_GATES, "no", "entrance", "arch", "cattle_grid", "toll_booth", "border_control", "sally_port", "kerb"}

# Limits that shut out any refuse lorry: up to this many tonnes or metres.
_TOO_LOW = {"maxweight": 3.5, "maxweightrating": 3.5, "maxheight": 2.9, "maxwidth": 2.1}
_UNITS = {"": 1.0, "t": 1.0, "m": 1.0, "kg": 1e-3, "st": 0.9072, "lbs": 0.0004536, "ft": 0.3048, "'": 0.3048}

NODE_KEYS = ("barrier", *_MODES, *_TOO_LOW)  # A node without any of these never blocks.


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a lorry may drive along a way, and against it."""
    highway = tags.get("highway")
    is_impassable = tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable"
    if highway not in _ROADS | _ROADS_IF_ALLOWED or tags.get("area") == "yes" or is_impassable or _is_too_small(tags):
        return False, False
    is_open = highway in _ROADS and tags.get("service") != "emergency_access"
    modes = _MODES if highway in _ROADS else _MODES[:-1]  # access=yes on a pedestrian street is about pedestrians.

    def may_drive(side: str, by_oneway: bool) -> bool:
        keys = [key for mode in modes for key in (f"{mode}:{side}", mode)]
        is_exempt = _access(tags, [f"{mode}:{side}" for mode in _MODES[:-1]], False)
        return (by_oneway or is_exempt) and _access(tags, keys, is_open)

    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    stated = (_ONEWAY[tags[key]] for key in _ONEWAY_KEYS if tags.get(key) in _ONEWAY)
    forward, backward = next(stated, (True, not implied))
    return may_drive("forward", forward), may_drive("backward", backward)


def blocks(tags: Tags) -> bool:
    """Whether a lorry cannot pass a node. A barrier of an unknown kind is closed."""
    if tags.get("locked") == "yes" or _is_too_small(tags):
        return True
    barrier = tags.get("barrier", "no")
    is_raised_kerb = barrier == "kerb" and tags.get("kerb") == "raised"
    is_high_enough = barrier == "height_restrictor" and "maxheight" in tags
    return not _access(tags, list(_MODES), (barrier in _PASSABLE and not is_raised_kerb) or is_high_enough)


def _access(tags: Tags, keys: list[str], default: bool) -> bool:
    """A ban on cars holds for lorries too, but leave for cars does not."""
    for key in filter(tags.__contains__, keys):
        values = {value.strip() for value in tags[key].split(";")}
        if values & _OPEN:
            if not key.startswith("motorcar"):
                return True
        elif values & _CLOSED:
            return False
    return default


def _is_too_small(tags: Tags) -> bool:
    for key, too_low in _TOO_LOW.items():
        limit = re.fullmatch(r"""(\d+(?:[.,]\d+)?) ?([a-z']*)(?: ?(\d+)")?""", tags[key]) if key in tags else None
        is_waived = re.search(r"none *@.*(destination|delivery)", tags.get(f"{key}:conditional", ""))
        if limit and limit[2] in _UNITS and not is_waived:
            size = float(limit[1].replace(",", ".")) + int(limit[3] or 0) / 12
            if size * _UNITS[limit[2]] <= too_low:
                return True
    return False
