"""Write the monolithic MILP as an MPS or LP file."""

import math
import tempfile
from pathlib import Path

from decomp.engine import diagnosis
from decomp.engine.limits import require_room
from decomp.engine.monolith.model import MonolithModel
from decomp.engine.options import Formulation, Options
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.problem import Problem
from swiftcore.solvers.highs import HighsModel
from swiftcore.textfile import write_bytes


def export_model(instance: Instance, formulation: Formulation, path: Path) -> tuple[int, int]:
    """Return the numbers of variables and rows. Connectivity is compact, so the file needs no callback."""
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: the name should end in .mps or .lp")
    require_room(instance, Options(method="milp"))
    problem = Problem.of(instance)
    opening, _ = diagnosis.examine(problem, "highs", Clock(math.inf))
    builder, model = MonolithModel(problem, opening, formulation, lazy=False).builder, HighsModel()
    builder.fill(model)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "swift" + path.suffix.lower())
        model.write(str(draft), list(builder.names()))
        write_bytes(path, draft.read_bytes())
    return builder.width, builder.height
