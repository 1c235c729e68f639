import re
from pathlib import Path

import decomp

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), flags=re.DOTALL)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("usage.md", "python")[0], {})
    assert decomp.read_plan("plan.json").objective == 34


def test_the_example_plan_is_the_optimum_of_the_example_instance(tmp_path):
    for name, text in zip(("instance", "plan"), blocks("formats.md", "json")):
        (tmp_path / name).write_text(text)
    instance, plan = decomp.read(tmp_path / "instance"), decomp.read_plan(tmp_path / "plan")
    assert decomp.check(instance, plan).broken == ()
    assert decomp.solve(instance).objective == plan.objective
