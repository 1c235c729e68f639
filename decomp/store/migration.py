"""Checkpoints of earlier formats, brought up to the present one. All else in them reads as it is."""

from itertools import product
from typing import Any

import numpy as np

FIRST, SECOND = EARLIER = "swift-checkpoint/1", "swift-checkpoint/2"
_TOUCH = 2  # The third link between a point and a facility.


def migrated(data: dict[str, Any], version: str) -> dict[str, Any]:
    if version == FIRST:
        data = _from_first(data)
    return _from_second(data) if version in EARLIER else data


def _from_first(data: dict[str, Any]) -> dict[str, Any]:
    """Its master had no tree to save. The linear rows that it had instead follow from its price cuts."""
    progress = tuple(
        (stream, _first_progress(old, len(data["price_cuts"][0]["arrival"]))) for stream, old in data["progress"]
    )
    return data | {"progress": progress, "nodes": None}


def _first_progress(old: dict[str, Any], m: int) -> dict[str, Any]:
    """That LP had one link for each point and facility, inflow rows for all designs together, and no subset rows."""
    n = len(old["inside"]) - m
    point, link, balance_and_arrival, _, ends = np.split(old["duals"], np.cumsum([n, m * n, 2 * m, m]))
    links = np.zeros((n, m, 3))
    links[:, :, _TOUCH] = link.reshape(m, n).T
    return {
        **{name: old[name] for name in ("trips", "values", "inside", "rounds")},
        "duals": np.concatenate([point, links.ravel(), balance_and_arrival, ends, old["set_duals"]]),
        "subset_points": np.zeros((0, 3), dtype=np.int64),
        "subset_memory": np.zeros((0, n), dtype=bool),
        "tolls": np.zeros(m),
    }


def _from_second(data: dict[str, Any]) -> dict[str, Any]:
    return data | {
        "user_cuts": (),
        "price_cuts": tuple(map(_second_cut, data["price_cuts"])),
        "progress": tuple((stream, _second_progress(old)) for stream, old in data["progress"]),
        "trees": tuple((key, _second_tree(old, key[1])) for key, old in data["trees"]),
    }


def _second_cut(old: dict[str, Any]) -> dict[str, Any]:
    """Outside its scope, the route's ends had prices that outweighed all else. Cuts without an LP had no constant."""
    scope = np.flatnonzero(old["ends"].max(axis=1) >= -abs(old["constant"]))
    return old | {"scope": tuple(scope.tolist()), "kind": "trip LP" if old["constant"] else "degree"}


def _second_progress(old: dict[str, Any]) -> dict[str, Any]:
    """Its duals were in another order. Its sets had no right-hand sides, and each is entered at least once."""
    m = len(old["tolls"])
    n = len(old["inside"]) - m
    point, link, balance, arrival, ends, added = np.split(old["duals"], np.cumsum([n, 3 * n * m, m, m, 2]))
    sets = [{"kind": "entries", "nodes": _marked(inside), "sign": 1, "rhs": 1} for inside in old["inside"].T]
    subsets = [
        {"kind": "subset", "points": tuple(points.tolist()), "memory": _marked(memory), "sign": -1, "rhs": -1}
        for points, memory in zip(old["subset_points"], old["subset_memory"])
    ]
    return {
        **{name: old[name] for name in ("trips", "values", "tolls")},
        "duals": np.concatenate([point, balance, ends, arrival, link, added]),
        "rows": (*sets, *subsets),
        "neighbourhoods": None,
        "steps": old["rounds"],
    }


def _marked(marks: np.ndarray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marks).tolist())


def _second_tree(old: dict[str, Any], facilities: tuple[int, ...]) -> dict[str, Any]:
    """Its nodes also had their height, and its trips were not packed. Single arcs among them are listed anew."""
    return old | {
        "rows": tuple({**_quantity(row, facilities), "sign": row["sign"], "rhs": row["rhs"]} for row in old["rows"]),
        "nodes": tuple((bound, decisions) for bound, _, decisions in old["nodes"]),
        "trips": np.array([node for trip in old["trips"] if len(trip) > 2 for node in trip], np.int32),
        "neighbourhoods": None,
    }


def _quantity(row: dict[str, Any], facilities: tuple[int, ...]) -> dict[str, Any]:
    """A row had the fields of all kinds, with -1 or nothing in those of the others."""
    if row["entering"]:
        return {"kind": "entries", "nodes": row["entering"]}
    if row["tails"]:
        tails, heads = zip(*product(row["tails"], row["heads"]))
        return {"kind": "arcs", "tails": tails, "heads": heads, "weights": (1,) * len(tails)}
    if row.get("triple"):
        return {"kind": "subset", "points": row["triple"], "memory": row["memory"]}
    if cover := row.get("cover"):
        weights = {"points": _marked(np.array(cover)), "weights": tuple(filter(None, cover))}
        return {
            "kind": "unloaded",
            "facilities": row["stops"],
            **weights,
            "tour_weight": row["per_tour"] * (row["toured"] >= 0),
        }
    if row["point"] >= 0:
        return {"kind": "unloaded", "facilities": (row["facility"],), "points": (row["point"],), "weights": (1,)}
    return {
        "kind": "toured",
        "facilities": tuple(each for at, each in enumerate(facilities) if row["toured"] >> at & 1),
    }
