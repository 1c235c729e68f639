"""MPI launchers end the job when their terminal or their reader goes. One that we start is kept from noticing."""

import os
import signal
import stat
import subprocess

_STDIN, _STDOUT, _STDERR = range(3)
_RELAY = "trap '' INT TERM HUP; cat; cat > /dev/null"  # The second reads on if the first has lost its reader.


def shield_launcher() -> None:
    """Call it just before this process becomes the launcher, which it cannot on Windows."""
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})  # Launchers replace a handler, but keep the mask.
    if os.isatty(_STDIN):
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), _STDIN)
    exposed = [output for output in (_STDOUT, _STDERR) if _can_lose_its_reader(output)]
    if len(exposed) == 2 and os.path.sameopenfile(*exposed):
        _relay(exposed)  # One for both keeps their lines in order.
    else:
        for output in exposed:
            _relay([output])


def _can_lose_its_reader(output: int) -> bool:
    mode = os.fstat(output).st_mode
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode) or os.isatty(output)


def _relay(outputs: list[int]) -> None:
    """Pass these outputs, which lead to one place, through a process that reads until the launcher ends."""
    reading, writing = os.pipe()
    subprocess.Popen(["/bin/sh", "-c", _RELAY], stdin=reading, stdout=outputs[0], stderr=subprocess.DEVNULL)
    for output in outputs:
        os.dup2(writing, output)
    os.close(reading)
    os.close(writing)
