"""The cheapest affordable choice of one plant for each waste type: a multiple-choice knapsack, solved exactly."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import Problem

_STEP = np.dtype([("spent", "f8"), ("cost", "f8"), ("plant", "i8"), ("before", "i8")])


class _Knapsack(NamedTuple):
    first: Ints  # Type t has the columns first[t] : first[t + 1].
    price: Floats
    steps: np.ndarray  # Choices for the types so far, by rising spending and falling cost.
    cursor: Ints


class PlantChooser:
    """Works on rows of costs with a column for each plant of each stream in turn."""

    def __init__(self, problem: Problem) -> None:
        self.first = np.cumsum([0, *(len(stream.plant_ids) for stream in problem.streams)])
        self.columns = [slice(a, b) for a, b in pairwise(self.first)]
        self.width = int(self.first[-1])
        self._types, self._prices = problem.types, problem.plant_prices
        self.type_of = np.repeat(np.arange(len(self._types)), [len(own) for own in self._types])  # Of each stream.
        self.least_spent = sum(float(prices.min()) for prices in self._prices)
        self._price, self._starts = np.concatenate(self._prices), np.cumsum([0, *map(len, self._prices)])
        self._room = 1024

    def by_type(self, costs: Floats) -> list[Floats]:
        """For each waste type, [row, plant]: the sum over its streams."""
        blocks = ((costs[:, self.first[own[0]] : self.first[own[-1] + 1]], len(own)) for own in self._types)
        return [
            block if count == 1 else block.reshape(len(block), count, block.shape[1] // count).sum(axis=1)
            for block, count in blocks
        ]

    def choose(self, costs: Floats, money: Floats) -> tuple[Floats, Ints]:
        """For each row, the least total that its money can buy (infinite if none), and each stream's plant."""
        by_type = self.by_type(costs)
        plants = np.column_stack([own.argmin(axis=1) for own in by_type])
        totals, spent = np.zeros((2, len(plants)))
        for own, prices, chosen in zip(by_type, self._prices, plants.T):
            totals += own[np.arange(len(own)), chosen]
            spent += prices[chosen]
        short = np.flatnonzero(~(spent <= money))  # Of the money for the best.
        while len(short):
            steps, cursor = np.zeros(self._room, _STEP), np.zeros(len(self._price), np.int64)
            knapsack = _Knapsack(self._starts, self._price, steps, cursor)
            if _choose_all(knapsack, np.ascontiguousarray(np.hstack(by_type)), money, short, totals, plants):
                break
            self._room *= 4
        return totals, plants if len(by_type) == len(self.type_of) else plants[:, self.type_of]

    def affordable(self, plants: tuple[int, ...], money: float, stream: int, share: float = 1.0) -> Ints:
        """The plants that ``stream`` could take, with a share of the money that ``plants`` leave.

        One that shares its plant with other streams cannot change it.
        """
        if len(self._types[own := self.type_of[stream]]) > 1:
            return np.array([plants[stream]])
        prices = self._price[self._starts[:-1] + [plants[streams[0]] for streams in self._types]]
        spare = max(0.0, money - prices.sum())
        return np.flatnonzero(self._prices[own] <= prices[own] + spare * share)


@kernel
def _choose_all(knapsack: _Knapsack, costs: Floats, money: Floats, rows: Ints, totals: Floats, plants: Ints) -> bool:
    for row in rows:
        begin, end = 0, 1
        for waste in range(plants.shape[1]):
            begin, end = end, _merge(knapsack, costs[row], money[row], waste, begin, end)
            if end == len(knapsack.steps):
                return False
        totals[row], step = np.inf, end - 1
        if end > begin:
            totals[row] = knapsack.steps[step].cost
            for waste in range(plants.shape[1] - 1, -1, -1):
                plants[row, waste], step = knapsack.steps[step].plant, knapsack.steps[step].before
    return True


@subkernel
def _merge(knapsack: _Knapsack, costs: Floats, money: float, waste: int, begin: int, end: int) -> int:
    """Extend the steps ``begin:end`` by each plant, keep those that no other beats on both counts, return their end."""
    steps, cursor, first, count, lowest = knapsack.steps, knapsack.cursor, knapsack.first[waste], end, np.inf
    for column in range(first, knapsack.first[waste + 1]):
        cursor[column] = begin
    while count < len(steps):
        best, least = -1, np.inf
        for column in range(first, knapsack.first[waste + 1]):
            while cursor[column] < end and steps[cursor[column]].cost + costs[column] >= lowest:
                cursor[column] += 1
            if cursor[column] < end and steps[cursor[column]].spent + knapsack.price[column] < least:
                best, least = column, steps[cursor[column]].spent + knapsack.price[column]
        if best < 0 or least > money:
            break
        lowest = steps[cursor[best]].cost + costs[best]
        new = steps[count]
        new.spent, new.cost, new.plant, new.before = least, lowest, best - first, cursor[best]
        count += 1
    return count
