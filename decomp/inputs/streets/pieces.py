"""From the lines in a file to a graph whose pieces are short, so that every site has a node nearby."""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.driving import EARTH_RADIUS_KM, great_circle
from swiftcore.errors import InputError
from swiftcore.streets import Streets

MOST_NODES = 3_000_000
LONGEST_PIECE_KM = 0.04
KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_MARGIN_KM, _MARGIN_SHARE = 5.0, 0.25  # Around the sites. Shortest ways seldom go farther out.

Node = tuple[Hashable, float, float]  # Its id, longitude and latitude.


class StreetLine(NamedTuple):
    nodes: Sequence[Node]
    forward: bool = True
    backward: bool = False
    km: float | None = None  # If the file states it.


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, x: Floats, y: Floats) -> "Box":
        shrink = max(0.05, math.cos(math.radians(y.mean())))
        margin = max(_MARGIN_KM / KM_PER_DEGREE, _MARGIN_SHARE * max(np.ptp(x) * shrink, np.ptp(y)))
        return cls(x.min() - margin / shrink, y.min() - margin, x.max() + margin / shrink, y.max() + margin)

    def holds(self, x: float, y: float) -> bool:
        return self.west <= x <= self.east and self.south <= y <= self.north


def network_of(lines: Iterable[StreetLine], box: Box | None) -> Streets:
    number: dict[Node, int] = {}
    pieces, stated, elsewhere = [], list[float](), None
    for line in lines:
        if box and not any(box.holds(x, y) for _, x, y in line.nodes):
            elsewhere = line.nodes[0]
            continue
        nodes = [number.setdefault(node, len(number)) for node in line.nodes]
        pieces += [(*ends, line.forward, line.backward, len(stated)) for ends in pairwise(nodes) if ends[0] != ends[1]]
        stated.append(math.nan if line.km is None else line.km)
        _require_size(len(number))
    if not pieces and elsewhere:
        where = f"they are near latitude {elsewhere[2]:.2f}, longitude {elsewhere[1]:.2f}"
        raise InputError(f"has no streets near the sites: {where}; are the sites' latitude and longitude swapped?")
    if not pieces:
        raise InputError("has no streets that a vehicle may drive on")
    x, y = np.array([node[1:] for node in number]).T
    tails, heads, forward, backward, line_of = np.array(pieces, dtype=np.int64).T
    km = great_circle(x[tails], y[tails], x[heads], y[heads]) + 1e-9
    stretch = np.nan_to_num(np.array(stated)[line_of] / np.bincount(line_of, km)[line_of], nan=1.0)
    ways = np.concatenate([forward, backward]) == 1
    both = np.concatenate([tails, heads])[ways], np.concatenate([heads, tails])[ways], np.tile(km * stretch, 2)[ways]
    return _split(x, y, *both)


def _require_size(nodes: int) -> None:
    if nodes > MOST_NODES:
        raise InputError(
            f"has more than the limit of {MOST_NODES:,} street nodes near the sites; use a smaller extract"
        )


def _split(x: Floats, y: Floats, tails: Ints, heads: Ints, km: Floats) -> Streets:
    """Cut long pieces into equal parts. The two directions of a street share the new nodes."""
    pairs, pair_of = np.unique(np.minimum(tails, heads) * len(x) + np.maximum(tails, heads), return_inverse=True)
    low, high = np.divmod(pairs, len(x))
    extra = (great_circle(x[low], y[low], x[high], y[high]) / LONGEST_PIECE_KM).astype(np.int64)
    _require_size(len(x) + int(extra.sum()))
    first = len(x) + np.cumsum(extra) - extra
    pair, step = _counted(extra)
    share = (step + 1) / (extra[pair] + 1)
    x, y = (np.concatenate([each, each[low[pair]] + share * (each[high] - each[low])[pair]]) for each in (x, y))
    piece, step = _counted(extra[pair_of] + 1)
    pair = pair_of[piece]
    lower = np.where(step == 0, low[pair], first[pair] + step - 1)
    upper = np.where(step == extra[pair], high[pair], first[pair] + step)
    rises = (tails < heads)[piece]
    ends = {"tails": np.where(rises, lower, upper), "heads": np.where(rises, upper, lower)}
    return Streets(x=x.round(7), y=y.round(7), km=(km[piece] / (extra[pair] + 1)).round(6), **ends)


def _counted(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count, and 0, 1, ... within it."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
