"""The scenarios of a robust run: named ones with their weights, or samples drawn around those."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from decomp.study.largest_load import largest_load
from decomp.study.scenario import ORIGINAL, Scenario, choose, read_scenarios
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.scenarios import Scenarios, WeightedScenario

DEFAULT_SPREAD, MOST_SAMPLES = 0.2, 1000
_LEAST_WEIGHT = 1e-9  # Of the largest. Less would vanish in the rounding of the mean.
_CHOSEN, _FRESH = range(2)  # Separate sequences of random numbers.


def default_scenarios(path: Path | None, is_sampled: bool) -> list[Scenario]:
    """Those of the user's file. Without one, the paper's six, or the original to draw samples around."""
    return list(read_scenarios(path).values()) if path else choose([ORIGINAL] * is_sampled, None)


def weighted(instance: Instance, named: Sequence[Scenario], weights: Sequence[float] | None) -> Scenarios:
    names = [scenario.name for scenario in named]
    if not names:
        raise InputError("scenarios: there should be at least one")
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"scenarios: {listing(twice)} is named more than once; give it a larger weight instead")
    scenarios = tuple(map(WeightedScenario, names, (each.apply(instance) for each in named), _shares(names, weights)))
    for name, city, _ in scenarios:
        if any(len(city.points_of(waste)) < len(instance.points_of(waste)) for waste in instance.waste_types):
            raise InputError(f"scenario {name}: its factors are so small that some point's demand becomes 0")
    return scenarios


def _shares(names: list[str], weights: Sequence[float] | None) -> list[float]:
    weights = [1.0] * len(names) if weights is None else weights
    if len(weights) != len(names):
        raise InputError(f"weights: give one for each of the {len(names)} in {listing(names)}, not {len(weights)}")
    for name, weight in zip(names, weights):
        if not (isinstance(weight, Real) and 0 < weight < math.inf):
            raise InputError(f"weights: that of {name} should be a positive number, not {weight!r}")
    relative = [weight / max(weights) for weight in weights]
    if min(relative) < _LEAST_WEIGHT:
        raise InputError(f"weights: that of {names[np.argmin(relative)]} is under {_LEAST_WEIGHT:g} of the largest")
    return [float(weight / sum(relative)) for weight in relative]


@dataclass(frozen=True)
class Sampling:
    """Each demand is multiplied by its own factor, drawn evenly from 1 - spread to 1 + spread."""

    around: Scenarios
    size: int
    spread: float
    seed: int

    def __post_init__(self) -> None:
        if not (isinstance(self.size, Integral) and len(self.around) <= self.size <= MOST_SAMPLES):
            least = len(self.around)
            raise InputError(f"sample: should be a whole number from {least} to {MOST_SAMPLES}, not {self.size!r}")
        if not (isinstance(self.spread, Real) and 0 <= self.spread <= 1):
            raise InputError(f"spread: should be a fraction from 0 to 1 (0.2 is 20%), not {self.spread!r}")

    def outline(self) -> Scenarios:
        """Each sample's name and weight, with the city that it is drawn around.

        The named scenarios take turns, and each shares its weight among its samples.
        """
        samples = []
        for number in range(self.size):
            turn, name = number % len(self.around), f"sample-{number + 1:0{len(str(self.size))}}"
            _, city, weight = self.around[turn]
            samples.append(WeightedScenario(name, city, weight / len(range(turn, self.size, len(self.around)))))
        return tuple(samples)

    def drawn(self) -> Iterator[WeightedScenario]:
        for number, (name, city, weight) in enumerate(self.outline()):
            random = np.random.default_rng([self.seed, _CHOSEN, number])
            yield WeightedScenario(name, self._varied(city, name, random), weight)

    def fresh(self) -> Iterator[Instance]:
        """Independent of those, and of each other."""
        for number in count():
            random = np.random.default_rng([self.seed, _FRESH, number])
            around = self.around[random.choice(len(self.around), p=[each.weight for each in self.around])]
            yield self._varied(around.instance, f"fresh-{number + 1}", random)

    def _varied(self, city: Instance, name: str, random: np.random.Generator) -> Instance:
        most = {waste.id: largest_load(city, waste) for waste in city.waste_types}
        factors = 1 + self.spread * (1 - 2 * random.random((len(city.points), len(most))))  # Never 0.
        points = []
        for point, own in zip(city.points, factors.tolist()):
            factor = dict(zip(most, own))
            demand = {waste: min(amount * factor[waste], most[waste]) for waste, amount in point.demand.items()}
            points.append(dict(point) | {"demand": demand})
        return city.replace(name=f"{city.name} ({name})".strip(), points=points)
