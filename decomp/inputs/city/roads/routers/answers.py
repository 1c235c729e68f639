"""The JSON answers of the routers' matrix services, brought into one form."""

from collections.abc import Callable
from typing import Any, NamedTuple

from swiftcore.errors import InputError


class RouterAnswer(NamedTuple):
    """As yet unchecked. The tables are rows of numbers, with ``None`` for no road."""

    distances: Any
    durations: Any  # In seconds.
    unit: Any = "m"  # Of the distances.
    sources: Any = None
    targets: Any = None
    estimated: Any = None  # The pairs for which the router gives straight lines.


def answer_in(data: Any) -> RouterAnswer | None:
    """``None`` if the data are not a router's."""
    read: Callable[[Any], RouterAnswer]
    match data:
        case {"sources_to_targets": _}:
            read, service = _valhalla, "Valhalla"
        case {"distances": [list(), *_]} | {"durations": [list(), *_]} | {"times": [list(), *_]}:
            read, service = _osrm, "OSRM"
        case {"rows": [{"elements": _}, *_]}:
            read, service = _google_distance_matrix, "Google's Distance Matrix"
        case [{"originIndex": _} | {"destinationIndex": _} | {"condition": "ROUTE_EXISTS"}, *_]:
            read, service = _google_routes, "Google Routes"
        case {"matrix": {"numOrigins": _}}:
            read, service = _here, "HERE"
        case _:
            if cause := _error_in(data):
                raise InputError(f"holds the router's error, not its table: {cause!s:.200}")
            return None
    try:
        return read(data)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"looks like an answer of {service}, but its table is damaged or incomplete") from None


def _error_in(data: Any) -> Any:
    match data:
        case {"error": {"message": cause}} | [{"error": {"message": cause}}, *_]:  # openrouteservice, Google Routes
            return cause
        case {"error_message": cause} | {"error_description": cause} | {"title": _, "cause": cause}:  # Google, HERE
            return cause
        case {"code": str(), "message": cause} | {"hints": _, "message": cause}:  # OSRM, GraphHopper
            return cause
        case {"error": str(cause)} | {"error_code": cause} | {"rows": [], "status": cause}:  # Valhalla, Google
            return cause
    return None


def _osrm(data: dict[str, Any]) -> RouterAnswer:
    """openrouteservice answers in this form too, and so does GraphHopper, which calls the durations times."""
    unit = "m"
    match data:
        case {"metadata": {"query": {"units": str(asked)}}}:
            unit = asked
    return RouterAnswer(
        distances=data.get("distances"),
        durations=data.get("durations", data.get("times")),
        unit=unit,
        sources=data.get("sources"),
        targets=data.get("destinations"),
        estimated=data.get("fallback_speed_cells"),
    )


def _valhalla(data: dict[str, Any]) -> RouterAnswer:
    table = data["sources_to_targets"]
    if isinstance(table, dict):
        distances, durations = table.get("distances"), table.get("durations")
    else:  # The verbose form, with an object for each pair.
        distances = _table_of(table, lambda pair: pair.get("distance"))
        durations = _table_of(table, lambda pair: pair.get("time"))
    return RouterAnswer(distances, durations, data.get("units", "km"), data.get("sources"), data.get("targets"))


def _google_distance_matrix(data: dict[str, Any]) -> RouterAnswer:
    """Its values are metres whatever units were asked for. A pair without a route has none."""
    pairs = [row["elements"] for row in data["rows"]]
    distances = _table_of(pairs, lambda pair: pair.get("distance", {}).get("value"))
    durations = _table_of(pairs, lambda pair: pair.get("duration", {}).get("value"))
    return RouterAnswer(distances, durations)


def _google_routes(elements: list[dict[str, Any]]) -> RouterAnswer:
    """The pairs come in any order, and a number that is 0 is left out."""
    by_ends = {(each.get("originIndex", 0), each.get("destinationIndex", 0)): each for each in elements}
    origins, destinations = (range(max(indices) + 1) for indices in zip(*by_ends))
    pairs = [[by_ends[origin, destination] for destination in destinations] for origin in origins]

    def metres(pair: dict[str, Any]) -> Any:
        is_found = pair.get("condition") == "ROUTE_EXISTS" or "duration" in pair
        return pair.get("distanceMeters", 0 if is_found else None)

    def seconds(pair: dict[str, Any]) -> float | None:
        return float(pair["duration"].removesuffix("s")) if "duration" in pair else None

    for pair in elements:
        if pair.get("condition") == "ROUTE_NOT_FOUND" or pair.get("status", {}).get("code"):
            pair.clear()
    has_distances = any("distanceMeters" in pair for pair in elements)
    return RouterAnswer(_table_of(pairs, metres) if has_distances else None, _table_of(pairs, seconds))


def _here(data: dict[str, Any]) -> RouterAnswer:
    """Its tables are flat, row after row. A pair with an error code has no route, or one that breaks a limit."""
    matrix = data["matrix"]
    width = matrix["numDestinations"]

    def table(name: str) -> list[list[Any]] | None:
        if (values := matrix.get(name)) is None:
            return None
        if len(values) != matrix["numOrigins"] * width:
            raise ValueError(name)
        errors = matrix.get("errorCodes") or [0] * len(values)
        values = [None if error else value for value, error in zip(values, errors, strict=True)]
        return [values[start : start + width] for start in range(0, len(values), width)]

    return RouterAnswer(table("distances"), table("travelTimes"))


def _table_of(pairs: list[list[Any]], value_of: Callable[[Any], Any]) -> list[list[Any]] | None:
    """``None`` if no pair has the value."""
    rows = [list(map(value_of, row)) for row in pairs]
    return rows if any(value is not None for row in rows for value in row) else None
