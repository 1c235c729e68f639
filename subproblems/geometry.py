"""Which points of a stream lie near each other."""

from weakref import WeakKeyDictionary

import numpy as np
import scipy  # Its subpackages load when they are first used, which is after the first plan.

from swiftcore.arrays import Ints
from swiftcore.problem import Stream

_orders: WeakKeyDictionary[Stream, Ints] = WeakKeyDictionary()


def nearest_points(stream: Stream, count: int) -> Ints:
    """For each point, itself and then the others by the cheaper direction between them: at most ``count`` in all."""
    n, count = stream.n, min(count, stream.n)
    apart = np.minimum(stream.small[:n, :n], stream.small[:n, :n].T)
    np.fill_diagonal(apart, -1.0)
    nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
    return np.take_along_axis(nearest, order, axis=1)


def clustered(stream: Stream) -> Ints:
    """The points, ordered so that neighbours lie together."""
    n = stream.n
    if n <= 2:
        return np.arange(n)
    if stream not in _orders:
        apart = np.minimum(np.minimum(stream.small[:n, :n], stream.small[:n, :n].T), stream.ceiling)
        tree = scipy.cluster.hierarchy.linkage(scipy.spatial.distance.squareform(apart, checks=False), "average")
        _orders[stream] = scipy.cluster.hierarchy.leaves_list(tree).astype(np.int64)
    return _orders[stream]
