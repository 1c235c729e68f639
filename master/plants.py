"""The cheapest affordable choice of one plant for each stream: a multiple-choice knapsack, solved exactly."""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import Problem

_STEP = np.dtype([("spent", "f8"), ("cost", "f8"), ("plant", "i8"), ("before", "i8")])


class _Market(NamedTuple):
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
        if len(costs) == 1:  # Loading the first kernel takes half a second, which the first plan need not wait for.
            best = np.array([[costs[0, each].argmin() for each in self.columns]])
            if sum(self.price[self.first[:-1] + best[0]].tolist()) <= money[0]:
                return np.array([sum(costs[0, self.first[:-1] + best[0]].tolist())]), best
        totals, plants = np.empty(len(costs)), np.zeros((len(costs), len(self.columns)), dtype=np.int64)
        while True:
            market = _Market(self.first, self.price, np.zeros(self._room, _STEP), np.zeros(len(self.price), np.int64))
            if _choose_all(market, np.ascontiguousarray(costs), money, totals, plants):
                return totals, plants
            self._room *= 4

    def affordable(self, plants: tuple[int, ...], money: float, stream: int, share: float = 1.0) -> Ints:
        """The plants that ``stream`` could take instead, with a share of the money that ``plants`` leave."""
        prices = self.price[self.first[:-1] + plants]
        spare = max(0.0, money - prices.sum())
        return np.flatnonzero(self.price[self.columns[stream]] <= prices[stream] + spare * share)


@kernel
def _choose_all(market: _Market, costs: Floats, money: Floats, totals: Floats, plants: Ints) -> bool:
    for row in range(len(costs)):
        if _choose_freely(market, costs[row], plants[row]) <= money[row]:
            totals[row] = 0.0
            for stream in range(plants.shape[1]):
                totals[row] += costs[row, market.first[stream] + plants[row, stream]]
            continue
        begin, end = 0, 1
        for stream in range(plants.shape[1]):
            begin, end = end, _merge(market, costs[row], money[row], stream, begin, end)
            if end == len(market.steps):
                return False
        totals[row], step = np.inf, end - 1
        if end > begin:
            totals[row] = market.steps[step].cost
            for stream in range(plants.shape[1] - 1, -1, -1):
                plants[row, stream], step = market.steps[step].plant, market.steps[step].before
    return True


@subkernel
def _choose_freely(market: _Market, costs: Floats, plants: Ints) -> float:
    """Take each stream's best plant, and return what they are priced at."""
    spent = 0.0
    for stream in range(len(plants)):
        best = market.first[stream]
        for column in range(best, market.first[stream + 1]):
            if costs[column] < costs[best]:
                best = column
        plants[stream] = best - market.first[stream]
        spent += market.price[best]
    return spent


@subkernel
def _merge(market: _Market, costs: Floats, money: float, stream: int, begin: int, end: int) -> int:
    """Extend the steps ``begin:end`` by each plant, keep those that no other beats on both counts, return their end."""
    steps, cursor, first, count, lowest = market.steps, market.cursor, market.first[stream], end, np.inf
    for column in range(first, market.first[stream + 1]):
        cursor[column] = begin
    while count < len(steps):
        best, least = -1, np.inf
        for column in range(first, market.first[stream + 1]):
            while cursor[column] < end and steps[cursor[column]].cost + costs[column] >= lowest:
                cursor[column] += 1
            if cursor[column] < end and steps[cursor[column]].spent + market.price[column] < least:
                best, least = column, steps[cursor[column]].spent + market.price[column]
        if best < 0 or least > money:
            break
        lowest = steps[cursor[best]].cost + costs[best]
        new = steps[count]
        new.spent, new.cost, new.plant, new.before = least, lowest, best - first, cursor[best]
        count += 1
    return count
