"""The JSON layer of instances and plans."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from swiftcore.errors import InputError

DEEPEST = 64

_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_NO_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def require_shallow(text: str) -> None:
    """Parsers recurse, so brackets are counted before one is called."""
    brackets = np.frombuffer(_STRING.sub("", text).encode(errors="replace").translate(None, _NO_BRACKETS), np.uint8)
    if np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0) > DEEPEST:
        raise InputError(f"is nested more deeply than the limit of {DEEPEST} levels")


def load(text: str) -> Any:
    require_shallow(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except ValueError as error:  # A whole number of thousands of digits.
        raise InputError(f"not valid JSON ({str(error).partition(';')[0]})") from None


def parse(text: str, expected_format: str, *other_formats: str) -> dict[str, Any]:
    return in_format(load(text), expected_format, *other_formats)


def in_format(data: Any, expected_format: str, *other_formats: str) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError(f"should hold one JSON object in the format {expected_format}")
    found = data.get("format", expected_format)  # Files from other programs may leave it out.
    if found not in (expected_format, *other_formats):
        same_kind = isinstance(found, str) and found.partition("/")[0] == expected_format.partition("/")[0]
        advice = "; a newer swift-decomp may read it" if same_kind else ""
        known = " or ".join(map(repr, (expected_format, *other_formats)))
        raise InputError(f"format: should be {known}, not {found!r:.60}{advice}")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the object with id {data['id']!r}" if "id" in data else f"the object that starts with {pairs[0][0]!r}"
        raise InputError(f"{owner}: the key {key!r} appears more than once")
    return data


def render(data: Any, indent: str = "") -> str:
    """One site, matrix row or route to a line."""
    inner = indent + " "
    if isinstance(data, dict) and data and any(isinstance(value, dict | list) for value in data.values()):
        lines = [f"{inner}{_compact(key)}: {render(value, inner)}" for key, value in data.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}" + ("" if indent else "\n")
    if isinstance(data, list) and data and isinstance(data[0], dict | list):
        return "[\n" + ",\n".join(inner + _compact(item) for item in data) + f"\n{indent}]"
    return _compact(data)


def _compact(data: Any) -> str:
    return json.dumps(data, ensure_ascii=False, allow_nan=False)
