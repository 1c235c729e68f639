import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import swiftcore

SCRIPT = """
import os, sys, numba
if len(sys.argv) > 1:
    {change}
from swiftcore import compiled

@compiled.kernel
def double(x):
    return 2 * x

print(compiled.cache_state()[0], double(2))
"""


@pytest.mark.parametrize("change", ["numba.__version__ += '.1'", "os.environ['NUMBA_CPU_NAME'] = 'generic'"])
@pytest.mark.slow
def test_what_another_numba_or_processor_compiled_does_not_count_as_cached(tmp_path, change):
    script = tmp_path / "doubling.py"
    script.write_text(SCRIPT.format(change=change))

    def cached(*arguments):
        done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True, check=True)
        return int(done.stdout.split()[0])

    assert [cached(), cached("changed"), cached()] == [0, 0, 1]


FILES = {
    "master/__init__.py": "",
    "master/limits.py": "FACTOR = 2\n",
    "master/unrelated.py": "NOTHING = 0\n",
    "subproblems/__init__.py": "from master.limits import FACTOR\n",
    "subproblems/deep/__init__.py": "",
    "subproblems/deep/helper.py": """
from subproblems import FACTOR
from swiftcore.compiled import inlined

@inlined
def scaled(x):
    return FACTOR * x + 0
""",
    "script.py": """
import master.unrelated
import subproblems.own
from swiftcore import compiled

print(compiled.cache_state()[0], subproblems.own.total(10))
""",
    "subproblems/own.py": """
from subproblems.deep import helper
from swiftcore import proof
from swiftcore.compiled import kernel

@kernel
def total(x):
    return helper.scaled(x) + round(proof.ROUNDING * 1e13)
""",
}


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_anything_that_it_uses_changes(tmp_path):
    shutil.copytree(Path(swiftcore.__file__).parent, tmp_path / "swiftcore", ignore=shutil.ignore_patterns("__py*"))
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def after(name, old, new):
        """Whether the kernel was in the cache, and what it returns."""
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        done = subprocess.run([sys.executable, "-B", tmp_path / "script.py"], capture_output=True, check=True)
        return tuple(map(int, done.stdout.split()))

    assert after("script.py", "", "") == (0, 21)
    assert after("master/unrelated.py", "0", "1") == (1, 21)
    assert after("master/limits.py", "2", "3") == (0, 31)
    assert after("subproblems/deep/helper.py", "+ 0", "+ 5") == (0, 36)
    assert after("swiftcore/proof.py", "1e-13", "3e-13") == (0, 38)
