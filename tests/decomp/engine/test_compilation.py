"""With stand-ins for the processes that compile."""

from types import SimpleNamespace

import decomp
from decomp.engine import compilation, kernels, run


def test_the_search_begins_before_the_bounds_are_compiled(monkeypatch):
    killed = []

    def start(part, cores):
        code = 0 if part in kernels.FOR_PLANS else None
        return SimpleNamespace(poll=lambda: code, kill=lambda: killed.append(part), wait=lambda: None)

    monkeypatch.setattr(compilation, "_start", start)
    monkeypatch.setattr(compilation, "_is_done", False)
    monkeypatch.setattr(compilation, "is_cache_cold", lambda: True)
    monkeypatch.setattr(
        run.Run, "_wait_for", lambda own, waiting: waiting.wait(own.wall, lambda: None, kernels.FOR_PLANS)
    )
    city = decomp.generate(points=60, facilities=5, types=1)
    result = decomp.solve(city, work=1, width=1)
    assert {"search", "locate"} <= {task.kind for task in result.tasks} <= {"search", "locate", "recombine"}
    assert result.objective < decomp.solve(city, method="warm-start").objective
    assert killed[0] == "_cuts"
