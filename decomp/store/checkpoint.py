"""Checkpoints: a zip of one JSON manifest and NumPy arrays, without pickles. The zip's checksums reveal damage."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from decomp.engine.result import Snapshot
from decomp.engine.state import RunState
from decomp.store import migration
from master import Memory, SavedNodes, SavedTable
from subproblems import Progress, Tree, TreeNode
from swiftcore import jsonfile
from swiftcore.cuts import Cut, CutKind, DesignCut, PriceCut
from swiftcore.errors import InputError
from swiftcore.problem import Routes
from swiftcore.rows import ArcSum, Comb, Entries, Row, Subset, TourArcs, Toured, Unloaded
from swiftcore.textfile import write_bytes

FORMAT, MANIFEST = "swift-checkpoint/3", "manifest.json"
_QUANTITIES = {
    "entries": Entries,
    "comb": Comb,
    "arcs": ArcSum,
    "subset": Subset,
    "unloaded": Unloaded,
    "toured": Toured,
    "tour arcs": TourArcs,
}
_KINDS = {kind: name for name, kind in _QUANTITIES.items()}
_PLAIN = "bound", "budget", "max_facilities", "seconds", "user_cuts"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, RuntimeError)


def write(known: RunState, fingerprint: str, path: Path) -> None:
    arrays: list[np.ndarray] = []

    def set_aside(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value.item()
        if value.dtype == object:  # Bit masks of many facilities.
            return {"integers": [*map(hex, value)]}
        if not value.any():
            return {"zeros": value.shape, "type": value.dtype.name}
        arrays.append(value)
        return {"array": f"{len(arrays)}.npy"}

    data = {"format": FORMAT, "instance": fingerprint, **_encoded(known)}
    manifest, file = json.dumps(data, default=set_aside, allow_nan=False), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(MANIFEST, manifest, zipfile.ZIP_DEFLATED, compresslevel=1)
        for number, array in enumerate(arrays, start=1):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    write_bytes(path, file.getvalue())


def read(path: Path, fingerprint: str, advice: str = "remove it or leave out --resume to start again") -> RunState:
    """Raise ``InputError`` unless it is whole, and about the instance with this fingerprint."""
    try:
        with zipfile.ZipFile(path) as archive:
            data = jsonfile.load(archive.read(MANIFEST).decode())
            version = data.get("format", migration.FIRST) if isinstance(data, dict) else FORMAT
            jsonfile.in_format(data, version if version in migration.EARLIER else FORMAT)
            if data["instance"] != fingerprint:
                raise InputError("belongs to another instance, or to other limits or another scenario")
            return _decoded(migration.migrated(_with_arrays(data, archive), version))
    except InputError as error:
        raise InputError(f"{path}: {error}; {advice}") from None
    except (OSError, *_DAMAGE) as error:
        raise InputError(f"{path}: is damaged or cannot be read ({error}); {advice}") from None


def _with_arrays(data: Any, archive: zipfile.ZipFile) -> Any:
    """JSON's lists become tuples."""
    match data:
        case {"array": name}:
            return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
        case {"integers": texts}:
            return np.array([int(text, 16) for text in texts], object)
        case {"zeros": shape, "type": kind}:
            return np.zeros(shape, kind)
        case dict():
            return {key: _with_arrays(value, archive) for key, value in data.items()}
        case list():
            return tuple(_with_arrays(value, archive) for value in data)
    return math.inf if data == "infinity" else data


def _finite(data: dict[str, Any]) -> dict[str, Any]:
    return {key: "infinity" if isinstance(value, float) and value == math.inf else value for key, value in data.items()}


def _records(items: Iterable[Any]) -> list[dict[str, Any]]:
    """Named tuples or data classes, by the names of their fields."""
    return [
        _finite(item._asdict() if hasattr(item, "_asdict") else {f.name: getattr(item, f.name) for f in fields(item)})
        for item in items
    ]


def _encoded(known: RunState) -> dict[str, Any]:
    memory = known.memory
    return _finite(
        {
            **{name: getattr(known, name) for name in _PLAIN},
            "history": [asdict(snapshot) for snapshot in known.history],
            "routes": [{"stream": stream, **routes._asdict()} for stream, routes in known.routes],
            "rungs": list(known.rungs.items()),
            "price_cuts": [_encoded_cut(cut) for cut in memory.cuts if isinstance(cut, PriceCut)],
            "design_cuts": _records(cut for cut in memory.cuts if isinstance(cut, DesignCut)),
            "table": _records([memory.table])[0] if memory.table else None,
            "nodes": _records([memory.nodes])[0] if memory.nodes else None,
            "progress": [
                (stream, own._asdict() | {"rows": [*map(_encoded_row, own.rows)]})
                for stream, own in known.progress.items()
            ],
            "trees": [(key, _encoded_tree(tree)) for key, tree in known.trees.items()],
        }
    )


def _encoded_cut(cut: PriceCut) -> dict[str, Any]:
    return {each.name: getattr(cut, each.name) for each in fields(cut) if each.name != "witness"}


def _encoded_row(row: Row) -> dict[str, Any]:
    return {"kind": _KINDS[type(row.quantity)], **vars(row.quantity), "sign": row.sign, "rhs": row.rhs}


def _decoded_row(data: dict[str, Any]) -> Row:
    kind, sign, rhs = map(data.pop, ("kind", "sign", "rhs"))
    return Row(_QUANTITIES[kind](**data), sign, rhs)


def _encoded_tree(tree: Tree) -> dict[str, Any]:
    """Nodes share most of their decisions, so each row is listed once."""
    rows = dict.fromkeys([*tree.cuts, *(row for node in tree.nodes for row in node.decisions)])
    number = {row: at for at, row in enumerate(rows)}
    nodes = [(node.bound, [number[row] for row in node.decisions]) for node in tree.nodes]
    listed = [*map(_encoded_row, rows)]
    own = {name: getattr(tree, name) for name in ("finished", "trips", "neighbourhoods", "solved")}
    return _finite({**own, "rows": listed, "nodes": nodes, "cuts": [number[row] for row in tree.cuts]})


def _decoded(data: dict[str, Any]) -> RunState:
    cuts: list[Cut] = [PriceCut(**cut | {"kind": CutKind(cut["kind"])}) for cut in data["price_cuts"]]
    cuts += [DesignCut(**cut) for cut in data["design_cuts"]]
    return RunState(
        **{name: data[name] for name in _PLAIN},
        history=tuple(Snapshot(**snapshot) for snapshot in data["history"]),
        routes=tuple((routes.pop("stream"), Routes(**routes)) for routes in data["routes"]),
        rungs=dict(data["rungs"]),
        memory=Memory(
            tuple(cut for cut in cuts if cut.is_sound),
            data["table"] and SavedTable(**data["table"]),
            data["nodes"] and SavedNodes(**data["nodes"]),
        ),
        progress={
            stream: Progress(**own | {"rows": tuple(map(_decoded_row, own["rows"]))})
            for stream, own in data["progress"]
        },
        trees={key: _decoded_tree(tree) for key, tree in data["trees"]},
    )


def _decoded_tree(data: dict[str, Any]) -> Tree:
    rows = [*map(_decoded_row, data["rows"])]
    nodes = sorted(TreeNode(bound, tuple(rows[at] for at in decisions)) for bound, decisions in data["nodes"])
    cuts = tuple(rows[at] for at in data["cuts"])
    return Tree(nodes, data["finished"], data["trips"], cuts, data["neighbourhoods"], data["solved"])
