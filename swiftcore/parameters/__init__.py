"""What a user can tune. No parameter affects whether a plan is feasible or a bound is valid."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from swiftcore.errors import InputError
from swiftcore.parameters.base import Group, require_known
from swiftcore.parameters.bounds import (
    ArcsParameters,
    BranchingParameters,
    PricingParameters,
    RelaxationParameters,
    SeparationParameters,
    SizeParameters,
)
from swiftcore.parameters.master import MasterParameters
from swiftcore.parameters.plans import LocationParameters, SearchParameters
from swiftcore.parameters.schedule import ScheduleParameters, StagesParameters

__all__ = [
    "ArcsParameters",
    "BranchingParameters",
    "LocationParameters",
    "MasterParameters",
    "Parameters",
    "PricingParameters",
    "RelaxationParameters",
    "ScheduleParameters",
    "SearchParameters",
    "SeparationParameters",
    "SizeParameters",
    "StagesParameters",
]


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """All parameters of the decomposition, in one group for each of its parts. A bad value raises ``InputError``."""

    size: SizeParameters = SizeParameters()
    pricing: PricingParameters = PricingParameters()
    separation: SeparationParameters = SeparationParameters()
    relaxation: RelaxationParameters = RelaxationParameters()
    arcs: ArcsParameters = ArcsParameters()
    branching: BranchingParameters = BranchingParameters()
    master: MasterParameters = MasterParameters()
    search: SearchParameters = SearchParameters()
    location: LocationParameters = LocationParameters()
    schedule: ScheduleParameters = ScheduleParameters()
    stages: StagesParameters = StagesParameters()

    @classmethod
    def groups(cls) -> dict[str, type[Group]]:
        return {each.name: type(getattr(cls, each.name)) for each in fields(cls)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Parameters":
        """From data in the shape of the TOML file, such as ``{"pricing": {"memory": 8}}``."""
        groups: dict[str, Any] = cls.groups()
        require_known(data, list(groups), "")
        return cls(**{name: groups[name].from_dict(table) for name, table in data.items()})

    def changes(self) -> dict[str, dict[str, float]]:
        """Those that differ from the defaults, as ``from_dict`` takes them."""
        tables = {}
        for name, kind in self.groups().items():
            own = vars(getattr(self, name))
            tables[name] = {each.name: own[each.name] for each in fields(kind) if own[each.name] != each.default}
        return {name: table for name, table in tables.items() if table}

    def __post_init__(self) -> None:
        for name, kind in self.groups().items():
            if not isinstance(group := getattr(self, name), kind):
                raise InputError(f"{name}: should be a {kind.__name__}, not {type(group).__name__}")
