"""The output folder of a robust run: ``design.json``, and a folder for each scenario's plan."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from decomp.engine.result import Snapshot
from decomp.inputs.formats import write
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import PLAN, OutputFolder
from decomp.study.robust.design import FORMAT, RobustDesign
from decomp.study.scenario import Scenario
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.plan import Plan
from swiftcore.scenarios import Scenarios
from swiftcore.textfile import read_text, write_text

DESIGN, INSTANCE = "design.json", "instance.json"


class DesignFolder(OutputFolder):
    saves_plans_alone = False  # Several files are not replaced in one step, so a checkpoint must have them first.

    def __init__(self, path: Path, scenarios: Scenarios, spread: float | None, resume: bool) -> None:
        self._scenarios, self._spread = scenarios, spread
        facts = [(name, fingerprint(instance), weight) for name, instance, weight in scenarios]
        super().__init__(path, hashlib.sha256(json.dumps(facts).encode()).hexdigest(), resume)
        for name, instance, _ in scenarios:
            write(instance, path / name / INSTANCE)

    def plan_paths(self) -> list[Path]:
        return [self.path / scenario.name / PLAN for scenario in self._scenarios]

    def results(self) -> list[str]:
        names = [*(scenario.name for scenario in self._scenarios), *self._earlier_scenarios()]
        return [*super().results(), DESIGN, *dict.fromkeys(names)]

    def _earlier_scenarios(self) -> list[str]:
        try:
            names = jsonfile.parse(read_text(self.path / DESIGN), FORMAT)["scenarios"]
            return [Scenario.from_dict({"name": name}).name for name in names]
        except (InputError, LookupError, TypeError):
            return []

    def write_plans(self, plans: Sequence[Plan], now: Snapshot) -> None:
        super().write_plans(plans, now)
        self.write_design(
            RobustDesign.of(self._scenarios, plans, now.lower_bound, seconds=now.seconds, spread=self._spread)
        )

    def write_design(self, design: RobustDesign) -> None:
        write_text(self.path / DESIGN, jsonfile.render(design.to_dict()))
