import subprocess
import sys

import pytest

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
def test_what_another_numba_or_processor_compiled_does_not_count_as_cached(tmp_path, change):
    script = tmp_path / "doubling.py"
    script.write_text(SCRIPT.format(change=change))

    def cached(*arguments):
        done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True, check=True)
        return int(done.stdout.split()[0])

    assert [cached(), cached("changed"), cached()] == [0, 0, 1]
