"""The documented examples run, and the pages agree with the product."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

import decomp
from decomp.cli.app import app
from decomp.study.scenario import choose
from tests.support import run

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[ROOT / "docs" / page], flags=re.DOTALL)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("usage.md", "python")[0], {})
    assert decomp.read_plan("plan.json").objective == 34


def test_the_examples_for_researchers_run(town, tmp_path):
    for block in blocks("extending.md", "python"):
        exec(block, {})
    (tmp_path / "own.toml").write_text(blocks("parameters.md", "toml")[0])
    assert decomp.solve(town, parameters=tmp_path / "own.toml").objective == 34


def test_the_example_plan_is_the_optimum_of_the_example_instance(tmp_path):
    for name, text in zip(("instance", "plan"), blocks("formats.md", "json")):
        (tmp_path / name).write_text(text)
    instance, plan = decomp.read(tmp_path / "instance"), decomp.read_plan(tmp_path / "plan")
    assert decomp.check(instance, plan).broken == ()
    assert decomp.solve(instance).objective == plan.objective


def test_the_example_shifts_are_those_of_the_example_plan():
    instance, plan = map(json.loads, blocks("formats.md", "json"))
    shown = json.loads(blocks("shifts.md", "json")[0])
    city, routes = decomp.Instance.from_dict(instance), decomp.Plan.from_dict(plan)
    assert decomp.shifts(city, routes, garage=shown["garage"], **shown["settings"]).to_dict() == shown


@pytest.mark.slow
def test_the_tutorial_runs_with_shorter_limits(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for block in blocks("tutorial.md", "sh"):
        words = shlex.split(re.sub(r"--time-limit \d+", "--time-limit 0.3", block.replace("\\\n", "")))
        done = run(*words[1:], *["--figures=none"] * ("sweep" in words), cwd=tmp_path)
        assert (words, done.returncode) == (words, 0), done.stderr
    written = "alderbrook/transfer.pdf", "budgets/sweep.html", "shifts/shift-sheets.html", "shifts/shifts-gpx"
    assert all((tmp_path / "out" / name).exists() for name in written)
    for language, name in (("text", "containers.csv"), ("toml", "project.toml")):
        assert blocks("tutorial.md", language)[0] in (ROOT / "examples" / "alderbrook" / name).read_text()


@pytest.mark.parametrize(("name", "points"), [("vienna", 4), ("vienna-lorries", 3), ("vienna-stations", 3)])
def test_the_vienna_projects_read_files_with_the_citys_columns(name, points, tmp_path):
    shutil.copytree(ROOT / "examples" / "vienna", tmp_path, dirs_exist_ok=True)
    sites = [f"s{district},POINT (16.{district}5 48.2),{district},1,1,1,1" for district in (10, 11, 12, 23)]
    header = "FID,SHAPE,BEZIRK,FRAKTION_PA,FRAKTION_BI,FRAKTION_G,FRAKTION_KV"
    (tmp_path / "ALTSTOFFSAMMLUNGOGD.csv").write_text("\n".join([header, *sites]))
    (tmp_path / "MISTPLATZOGD.csv").write_text("FID,SHAPE,ADRESSE\nyard,POINT (16.3 48.2),Hofgasse 1\n")
    city = decomp.read(tmp_path / f"{name}.toml")
    assert (len(city.points), len(city.waste_types)) == (points, 4)
    assert {each.direct for each in city.waste_types} == {name == "vienna-stations"}


def test_the_example_scenarios_are_read(tmp_path):
    (tmp_path / "own.toml").write_text(blocks("sweeps.md", "toml")[0])
    assert choose([], tmp_path / "own.toml")[-1].demand == {"glass": 1.8, "paper": 1.2}


def test_every_option_and_public_name_is_documented_and_every_example_parses():
    manual, commands = "".join(PAGES.values()), typer.main.get_command(app).commands
    options = {(name, (each.secondary_opts or each.opts)[0]) for name, own in commands.items() for each in own.params}
    assert [option for _, option in options if option.startswith("--") and option not in manual] == []
    assert [name for name in decomp.__all__ if f"`{name}" not in PAGES[ROOT / "docs" / "usage.md"]] == []
    examples = re.findall(
        r"swift-decomp ([a-z]+)( [^`#\n]*)", manual + (ROOT / "examples" / "slurm.sbatch").read_text()
    )
    used = {(name, option) for name, rest in examples for option in re.findall(r"--[a-z-]+", rest)}
    assert (len(used) > 15, used - options) == (True, set())


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(path, ""))
            anchors = ["", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)]
            assert (page.name, target, anchor, path.exists() and anchor in anchors) == (page.name, target, anchor, True)
