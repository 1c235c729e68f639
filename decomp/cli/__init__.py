"""The ``swift-decomp`` command."""

import logging
import os
import re
import sys
import threading
import traceback
from enum import IntEnum

from decomp.cli import outlets
from decomp.parallel.launcher import THREAD_VARIABLES, finalize, is_launched, relaunch
from swiftcore.errors import InfeasibleError, InputError, InternalError

_ON_ALL_RANKS = ("solve", "sweep", "robust", "compare")


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4


def main() -> None:
    for name in THREAD_VARIABLES:
        os.environ.setdefault(name, "1")  # Ranks fill the cores.
    outlets.prepare()
    log = logging.getLogger("decomp")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    code = _run()
    if any(thread.daemon for thread in threading.enumerate()):
        # A task may still be compiling or inside a solver, and the interpreter cannot shut down safely under it.
        sys.stdout.flush()
        sys.stderr.flush()
        finalize()
        os._exit(code)
    sys.exit(code)


def _launch_if_asked(words: list[str]) -> None:
    """Before the libraries load, since every rank loads them again. The ranks find any fault in the options."""
    asked = re.findall(r"\0--ranks[=\0](\d+)(?=\0|$)", "\0".join(words))
    if asked and int(asked[-1]) > 1 and words[0] in _ON_ALL_RANKS and "--help" not in words and not is_launched():
        relaunch(int(asked[-1]), words)


def _run() -> int:
    try:
        _launch_if_asked(sys.argv[1:])
        from decomp.cli.app import app

        app(prog_name="swift-decomp")
    except SystemExit as ended:
        return int(ended.code or 0)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except InfeasibleError as proof:
        print(f"infeasible: {proof}", file=sys.stderr)
        return Exit.INFEASIBLE
    except InternalError as error:
        print(f"internal error: {error}", file=sys.stderr)
        return Exit.FAILED
    except Exception:
        traceback.print_exc()
        return Exit.FAILED
    return Exit.OK
