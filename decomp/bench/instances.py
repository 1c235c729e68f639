"""The instances of a study: read, named, and ready for a command."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from decomp.bench.cities import CITIES, own_city
from decomp.inputs.files import COMPRESSED
from decomp.inputs.formats import PathLike, read
from decomp.store.fingerprint import fingerprint
from swiftcore.errors import InputError
from swiftcore.instance import Instance

GivenInstance = Instance | PathLike  # Or the name of one of the project's own cities.


@dataclass(frozen=True)
class Entry:
    name: str  # In tables, and of its folder.
    instance: Instance
    fingerprint: str
    path: Path | None  # None if it has no file yet.


def entries_of(sources: GivenInstance | Sequence[GivenInstance], is_optional: bool = True) -> list[Entry]:
    """If sources are optional, none stands for the project's own cities."""
    if isinstance(sources, Instance | str | os.PathLike):
        sources = [sources]
    if not (sources or is_optional):
        raise InputError("instances: give at least one")
    entries = [_entry(source) for source in sources or map(own_city, CITIES)]
    shared = _shared_names(entries)
    entries = [_with_folder_name(entry) if entry.name.casefold() in shared else entry for entry in entries]
    if shared := _shared_names(entries):
        raise InputError(f"instances: more than one is called {shared[0]!r}; give each once, under a name of its own")
    return entries


def _entry(source: GivenInstance) -> Entry:
    if isinstance(source, Instance):
        name = re.sub(r"[^\w-]+", "-", source.name) or "instance"
        return Entry(name, source, fingerprint(source), None)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"instances: each should be a path, a name or an Instance, not {type(source).__name__}")
    path = Path(os.path.abspath(source))
    if not os.path.exists(path):
        if str(source) in CITIES:
            return _entry(own_city(str(source)))
        raise InputError(f"{source}: is neither a file nor one of the panel's cities ({', '.join(CITIES)})")
    instance = read(source)
    return Entry(_name_of(path), instance, fingerprint(instance), path)


def _name_of(path: Path) -> str:
    if path.is_dir():
        return path.name
    if path.name == "project.toml":
        return path.parent.name
    unpacked = path.with_suffix("") if path.suffix.lower() in COMPRESSED else path
    return unpacked.stem


def _shared_names(entries: Sequence[Entry]) -> list[str]:
    """Some file systems ignore case."""
    counts = Counter(entry.name.casefold() for entry in entries)
    return [name for name, count in counts.items() if count > 1]


def _with_folder_name(entry: Entry) -> Entry:
    return entry if entry.path is None else replace(entry, name=f"{entry.path.parent.name}-{entry.name}")
