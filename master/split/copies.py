"""One plant's copy of the facilities: the planes known for it, and its columns and rows in an LP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from master.limits import count_rows
from master.split.tours import TourPlanes, star_plane
from master.tangents import Tangents
from swiftcore.arrays import Bools, Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.problem import Problem, Stream
from swiftcore.proof import CheckedLP

MOST_FOR_EDGE_LP = 100  # Facilities. With more, the LP on their edges would take all of the master's time.
_PLANES_KEPT = 12  # Of each kind: the highest at the last point.
_VIOLATED = 0.3  # In the LP's units, so a few hundred-thousandths of a plan's cost.
_LOOSE = 1.01  # An upper limit on shares that never binds, and so leaves the prices to the rows.
_HEADLESS = 0.1  # Where less than this is open beyond h, every tour is a round trip.
_STEP = 0.5  # Tour planes are taken this far from the last point to the next. Those at a vertex are weak around it.


def middle(problem: Problem, opening: OpeningCut) -> Floats:
    """A value of y that treats all free facilities alike."""
    free = ~problem.forced & ~np.isin(np.arange(problem.m), opening.barred)
    count = max(0.0, (opening.least + opening.most) / 2 - problem.forced.sum())
    return problem.forced + free * min(1.0, count / max(1, free.sum()))


class Planes(NamedTuple):
    """What is kept of a copy between tasks."""

    collection: Floats
    transfer: Floats
    sets: Bools
    centre: Floats  # (1, y, h), trailing the LPs' solutions.

    @classmethod
    def first(cls, stream: Stream, y: Floats) -> "Planes":
        none, centre = (
            np.zeros((0, 1 + 2 * stream.m)),
            np.concatenate([[1.0], y, y * stream.least_tours / max(1.0, y.sum())]),
        )
        return cls(none, none, np.zeros((0, stream.m), dtype=bool), centre)


class Copy:
    """Finds planes. Their values are in the LP's ``unit``."""

    def __init__(self, stream: Stream, plant: int, tangents: Sequence[Tangents], known: Planes, unit: float) -> None:
        self.stream, self.plant, self._tangents, self._unit = stream, plant, tangents, unit
        self._sets, self._centre, self._point = known.sets, known.centre, known.centre
        self._tours: TourPlanes | None = None
        self.collection = [*known.collection, self._collection_plane(known.centre)]
        self.transfer = [star_plane(stream, plant) / unit, *known.transfer]

    def _collection_plane(self, point: Floats) -> Floats:
        """A price cut credits the load that a facility receives, which is at most h large loads."""
        planes = [np.zeros(len(point))]
        for each in self._tangents:
            constant, slopes = each.at(point[1 : 1 + self.stream.m])
            planes.append(np.concatenate([[constant], slopes, -self.stream.large_load * each.inflow]))
        return max(planes, key=point.dot) / self._unit

    def _transfer_plane(self, point: Floats, clock: Clock) -> Floats:
        y, h = np.split(point[1:], 2)
        if self.stream.m > MOST_FOR_EDGE_LP or (y - h).sum() < _HEADLESS:
            return self.transfer[0]
        self._tours = self._tours or TourPlanes(self.stream, self.plant, self._sets, self._unit)
        return self._tours.plane(y, h, clock) / self._unit

    def refine(self, point: Floats, margin: float, clock: Clock) -> bool:
        """Look for planes that are higher at this point by the margin, and return whether there were any."""
        self._point, self._centre = point, self._centre + _STEP * (point - self._centre)
        clock.spend(sum(each.work for each in self._tangents))
        found = False
        for planes, plane in (
            (self.collection, self._collection_plane(point)),
            (self.transfer, self._transfer_plane(self._centre, clock)),
        ):
            if plane @ point > max(map(point.dot, planes)) + margin:
                planes.append(plane)
                found = True
        return found

    def kept(self) -> Planes:
        collection, transfer = (
            np.array(sorted(planes, key=self._point.dot)[-_PLANES_KEPT:]).reshape(-1, len(self._point))
            for planes in (self.collection, self.transfer[1:])
        )
        return Planes(collection, transfer, self._tours.useful if self._tours else self._sets, self._centre)


class Block:
    """A copy in an LP. Its columns are the plant's share, y and h times that share, and the two costs."""

    def __init__(self, copy: Copy, model: CheckedLP, first: int, problem: Problem, opening: OpeningCut) -> None:
        """``first`` is the number of columns that the model has."""
        m, self.copy, self._model, self._first = problem.m, copy, model, first
        self.share, self.y, self.stop = first, first + 1 + np.arange(m), first + 3 + 2 * m
        self.rows, self._entered = 0, [0, 0]
        model.add_columns(np.zeros(1 + 2 * m), upper=_LOOSE)
        model.add_columns(np.ones(2))
        eye, ones, zeros = np.eye(m), np.ones(m), np.zeros(m)
        allowed = ~np.isin(np.arange(m), opening.barred)
        counts, rhs = count_rows(opening, m)
        limits = [
            np.column_stack([allowed, -eye, 0 * eye]),
            np.column_stack([-ones, eye, 0 * eye])[problem.forced],
            np.column_stack([zeros, eye, -eye]),
            np.column_stack([-rhs, counts, 0 * counts]),
            np.concatenate([[-copy.stream.least_tours], zeros, ones]),
        ]
        self._add(np.vstack(limits))
        self._enter_planes()

    def _add(self, rows: Floats) -> None:
        own, self.rows = csr_array(rows), self.rows + len(rows)
        self._model.add_rows(csr_array((own.data, own.indices + self._first, own.indptr), (len(rows), self.stop)), 0.0)

    def _enter_planes(self) -> None:
        rows = []
        for kind, planes in enumerate((self.copy.collection, self.copy.transfer)):
            rows += [np.concatenate([-plane, np.arange(2) == kind]) for plane in planes[self._entered[kind] :]]
            self._entered[kind] = len(planes)
        self._add(np.array(rows))

    def _point(self, values: Floats) -> Floats:
        """(1, y, h) in a solution in which the plant has a share."""
        return (values[self._first : self.stop - 2] / values[self.share]).clip(0, 1)

    def refine(self, values: Floats, clock: Clock) -> bool:
        """Add planes that cut a solution off, and return whether there were any."""
        share = values[self.share]
        if found := share > 1e-4 and self.copy.refine(self._point(values), _VIOLATED / share, clock):
            self._enter_planes()
        return bool(found)
