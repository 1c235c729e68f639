import json
from dataclasses import asdict

import pytest

import decomp
from decomp.bench import process
from decomp.engine.result import Snapshot


class TimedStandIn:
    """For ``process.run``. It writes the town's optimal plan, proven after the seconds that are set for each run.

    A run's key is the name of its folder's parent, such as ``benders-on-2``. ``None`` stands for a time-out.
    """

    def __init__(self, plan):
        self.plan = decomp.Plan.from_dict(plan)
        self.seconds = {}  # For each key, a list by seed.
        self.claims = {}
        self.endings = {}
        self.calls = []

    def __call__(self, name, *words, launcher=()):
        if name != "solve":
            return process.Ended(0, 0.0, None, "")
        folder, seed = words[words.index("--out") + 1], words[words.index("--seed") + 1]
        key = folder.parent.name
        self.calls.append((key, seed, list(launcher), words))
        if isinstance(ending := self.endings.get(key), BaseException):
            raise ending
        if ending:
            return ending
        seconds = self.seconds[key][seed] if key in self.seconds else 1.0
        limit = next(float(word.partition("=")[2]) for word in words[1:] if str(word).startswith("--time-limit"))
        plan = self.plan.with_bound(34 if seconds else 17).replace(seconds=(seconds or limit) + 0.5)
        plan = plan.replace(**self.claims.get(key, {}))
        history = [Snapshot(0.1, 68, 17, 0.75, 1, 0), Snapshot(seconds or limit, 34, plan.lower_bound, plan.gap, 1, 2)]
        decomp.write(plan, folder / "plan.json")
        (folder / "progress.jsonl").write_text("".join(json.dumps(asdict(each)) + "\n" for each in history))
        (folder / "stats.json").write_text(json.dumps(decomp.Stats(root_bound=17.0, nodes=5).to_dict()))
        return process.Ended(3 if plan.status == "infeasible" else 0, plan.seconds + 1, 0.5, "")


@pytest.fixture
def timed(town_plan, monkeypatch):
    stand_in = TimedStandIn(town_plan)
    monkeypatch.setattr(process, "run", stand_in)
    return stand_in
