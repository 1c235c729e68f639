"""Which points of a stream lie near each other."""

import numpy as np

from swiftcore.arrays import Ints
from swiftcore.problem import Stream


def nearest_points(stream: Stream, count: int) -> Ints:
    """For each point, itself and then the others by the cheaper direction between them: at most ``count`` in all."""
    n, count = stream.n, min(count, stream.n)
    apart = np.minimum(stream.small[:n, :n], stream.small[:n, :n].T)
    np.fill_diagonal(apart, -1.0)
    nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
    return np.take_along_axis(nearest, order, axis=1)
