"""The cheapest affordable choice of one plant for each stream: a multiple-choice knapsack, solved exactly."""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import Problem

_STEP = np.dtype([("spent", "f8"), ("cost", "f8"), ("plant", "i8"), ("before", "i8")])


class _Knapsack(NamedTuple):
    first: Ints  # Stream s has the columns first[s] : first[s + 1].
    price: Floats
    steps: np.ndarray  # Choices for the streams so far, by rising spending and falling cost.
    cursor: Ints


class PlantChooser:
    """Works on rows of costs with a column for each plant of each stream in turn."""

    def __init__(self, problem: Problem) -> None:
        self.price = np.concatenate([stream.plant_price for stream in problem.streams])
        self.first = np.cumsum([0, *(len(stream.plant_price) for stream in problem.streams)])
        self.columns = [slice(a, b) for a, b in zip(self.first, self.first[1:])]
        self.least_spent = sum(float(stream.plant_price.min()) for stream in problem.streams)
        self._room = 1024

    def choose(self, costs: Floats, money: Floats) -> tuple[Floats, Ints]:
        """For each row, the least total that its money can buy (infinite if none), and the plants."""
        plants = np.column_stack([costs[:, each].argmin(axis=1) for each in self.columns])
        chosen = self.first[:-1] + plants
        totals = np.take_along_axis(costs, chosen, axis=1).cumsum(axis=1)[:, -1].copy()
        short = np.flatnonzero(~(self.price[chosen].cumsum(axis=1)[:, -1] <= money))  # Of the money for the best.
        while len(short):
            knapsack = _Knapsack(
                self.first, self.price, np.zeros(self._room, _STEP), np.zeros(len(self.price), np.int64)
            )
            if _choose_all(knapsack, np.ascontiguousarray(costs), money, short, totals, plants):
                break
            self._room *= 4
        return totals, plants

    def affordable(self, plants: tuple[int, ...], money: float, stream: int, share: float = 1.0) -> Ints:
        """The plants that ``stream`` could take instead, with a share of the money that ``plants`` leave."""
        prices = self.price[self.first[:-1] + plants]
        spare = max(0.0, money - prices.sum())
        return np.flatnonzero(self.price[self.columns[stream]] <= prices[stream] + spare * share)


@kernel
def _choose_all(knapsack: _Knapsack, costs: Floats, money: Floats, rows: Ints, totals: Floats, plants: Ints) -> bool:
    for row in rows:
        begin, end = 0, 1
        for stream in range(plants.shape[1]):
            begin, end = end, _merge(knapsack, costs[row], money[row], stream, begin, end)
            if end == len(knapsack.steps):
                return False
        totals[row], step = np.inf, end - 1
        if end > begin:
            totals[row] = knapsack.steps[step].cost
            for stream in range(plants.shape[1] - 1, -1, -1):
                plants[row, stream], step = knapsack.steps[step].plant, knapsack.steps[step].before
    return True


@subkernel
def _merge(knapsack: _Knapsack, costs: Floats, money: float, stream: int, begin: int, end: int) -> int:
    """Extend the steps ``begin:end`` by each plant, keep those that no other beats on both counts, return their end."""
    steps, cursor, first, count, lowest = knapsack.steps, knapsack.cursor, knapsack.first[stream], end, np.inf
    for column in range(first, knapsack.first[stream + 1]):
        cursor[column] = begin
    while count < len(steps):
        best, least = -1, np.inf
        for column in range(first, knapsack.first[stream + 1]):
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
