"""The scenarios that one design must serve. A plain run has one."""

from typing import NamedTuple

from swiftcore.instance import Instance


class WeightedScenario(NamedTuple):
    """The instances of one run differ only in demands, capacities, and the costs in the objective."""

    name: str
    instance: Instance
    weight: float  # Those of one run sum to 1.


Scenarios = tuple[WeightedScenario, ...]


def alone(instance: Instance) -> Scenarios:
    return (WeightedScenario("", instance, 1.0),)
