import dataclasses
import math
import re
from pathlib import Path

import pytest

import decomp
from experiments.agreement import falsehood
from experiments.awkward import awkward_instance
from experiments.random_parameters import random_parameters
from swiftcore.parameters import Parameters, PricingParameters
from tests.support import run, true_optimum

ROOT = Path(__file__).parents[2]
FIELDS = [(table, each) for table, group in Parameters.groups().items() for each in dataclasses.fields(group)]


def test_each_is_refused_just_outside_its_range_and_taken_on_its_ends():
    for table, field in FIELDS:
        least, most = field.metadata["least"], field.metadata["most"]
        for value in (least, most):
            assert getattr(getattr(Parameters.from_dict({table: {field.name: value}}), table), field.name) == value
        for value in (least - 1, most + 1, math.nan, "1", True, None, [1]):
            with pytest.raises(decomp.InputError, match=rf"{table}\.{field.name}: should be .* from"):
                Parameters.from_dict({table: {field.name: value}})


def test_each_is_read_by_the_solver_and_has_its_line_in_the_manual():
    folders = (ROOT / name for name in ("decomp/engine", "master", "subproblems"))
    source = "".join(path.read_text() for folder in folders for path in folder.rglob("*.py"))
    assert [field.name for _, field in FIELDS if not re.search(rf"\.{field.name}\b", source)] == []
    lines = [
        f"| `{field.name}` | {field.default:g} | {least:g} to {most:g} | {meaning} |"
        for _, field in FIELDS
        for least, most, meaning in [field.metadata.values()]
    ]
    assert re.findall(r"(?m)^\| `.*", (ROOT / "docs" / "parameters.md").read_text()) == lines


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pricng": {}}, "pricng: unknown key .did you mean 'pricing'"),
        ({"pricing": {"memroy": 8}}, "pricing.memroy: unknown key .did you mean 'memory'"),
        ({"pricing": {"memory": 8.5}}, "pricing.memory: should be a whole number from 1 to 16, not 8.5"),
        ({"pricing": 8}, "pricing: should be a table"),
        ({"format": "swift-parameters/2"}, "a newer swift-decomp may read it"),
        (PricingParameters(), "parameters: should be Parameters, a dictionary or a path"),
        ("absent.toml", "absent.toml"),
    ],
)
def test_faults_are_named(town, given, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.solve(town, parameters=given)


@pytest.mark.slow
def test_a_file_reaches_all_ranks_and_a_bad_one_is_refused(tmp_path):
    decomp.write(decomp.generate(points=12, facilities=3, types=1), tmp_path / "city.json")
    words = "solve", "city.json", "--out", "out", "--no-report", "--work", 2, "--parameters", "own.toml"
    (tmp_path / "own.toml").write_text("[size]\nsmall_stream = 0\n")
    assert run(*words, ranks=2, cwd=tmp_path).returncode == 0
    assert '"stage": "refined"' in (tmp_path / "out" / "tasks.jsonl").read_text()
    (tmp_path / "own.toml").write_text("[size]\nsmall_stream = -1\n")
    done = run(*words, ranks=2, cwd=tmp_path)
    assert (done.returncode, "own.toml: size.small_stream: should be" in done.stderr) == (2, True)


@pytest.mark.parametrize("seed", range(12))
def test_no_choice_makes_a_claim_wrong(seed):
    parameters = random_parameters(seed)
    assert Parameters.from_dict(parameters.changes()) == parameters != Parameters()
    result = decomp.solve(awkward_instance(seed), work=0.3, width=1, parameters=parameters)
    assert falsehood(result, true_optimum(seed)) is None
