"""A digest of all that decides an instance's plans and their costs. What only reports show is left out.

Checkpoints carry it, so the same instance must keep the same digest in every version.
"""

import hashlib
import json

from swiftcore.instance import Instance
from swiftcore.parts import FOR_REPORTS

_RATES = ("capacity", "cost_per_km", "unload_cost")


def fingerprint(instance: Instance) -> str:
    wastes = instance.waste_types
    tables = {"distances": (instance.distances.ids, instance.distances.km)} if instance.distances else {}
    for waste in wastes:
        for vehicle, own in (("small", waste.small_costs), ("large", waste.large_costs)):
            if own:
                tables[f"{vehicle} {waste.id}"] = own.ids, own.cost
    facts: list[object] = [
        [instance.coordinates, instance.budget, instance.max_facilities, instance.visit_empty_points],
        [
            [w.id, *(getattr(w, f"{vehicle}_{rate}") for vehicle in ("small", "large") for rate in _RATES)]
            for w in wastes
        ],
        [[p.id, p.x, p.y, *(p.demand.get(waste.id, 0.0) for waste in wastes)] for p in instance.points],
        [[f.id, f.x, f.y, f.cost, f.fixed] for f in instance.facilities],
        [[k.id, k.x, k.y, k.cost, k.waste] for k in instance.plants],
        [[name, ids] for name, (ids, _) in tables.items()],
    ]
    if rules := [[place, value] for place, key, value in instance.used_later_keys() if key not in FOR_REPORTS]:
        facts.append(rules)
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
    for _, values in tables.values():
        digest.update(values.astype("<f8").tobytes())
    return digest.hexdigest()
