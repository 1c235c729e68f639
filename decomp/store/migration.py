"""Checkpoints of earlier formats, brought up to the present one. All else in them reads as it is."""

from typing import Any

import numpy as np

from subproblems.pricing.matrix import TOUCH

FIRST = "swift-checkpoint/1"


def from_first(data: dict[str, Any]) -> dict[str, Any]:
    """Its master had no tree to save. The linear rows that it had instead follow from its price cuts."""
    progress = tuple(
        (stream, _progress(old, len(data["price_cuts"][0]["arrival"]))) for stream, old in data["progress"]
    )
    return data | {"progress": progress, "nodes": None}


def _progress(old: dict[str, Any], m: int) -> dict[str, Any]:
    """That LP had one link for each point and facility, inflow rows for all designs together, and no subset rows."""
    n = len(old["inside"]) - m
    point, link, balance_and_arrival, _, ends = np.split(old["duals"], np.cumsum([n, m * n, 2 * m, m]))
    links = np.zeros((n, m, 3))
    links[:, :, TOUCH] = link.reshape(m, n).T
    return {
        **{name: old[name] for name in ("trips", "values", "inside", "rounds")},
        "duals": np.concatenate([point, links.ravel(), balance_and_arrival, ends, old["set_duals"]]),
        "subset_points": np.zeros((0, 3), dtype=np.int64),
        "subset_memory": np.zeros((0, n), dtype=bool),
        "tolls": np.zeros(m),
    }
