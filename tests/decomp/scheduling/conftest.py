import numpy as np
import pytest

import decomp
from decomp.scheduling import tuning


@pytest.fixture(autouse=True)
def short_searches(monkeypatch, request):
    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(tuning, "PACKING_ITERATIONS", 300)
        monkeypatch.setattr(tuning, "SHORTENING_ITERATIONS", 100)


@pytest.fixture
def random_case():
    """An instance and a plan for it. Odd seeds have one-way roads, some missing, and no triangle inequality."""

    def build(seed, trips, most_stops=3):
        random = np.random.default_rng(seed)
        sizes, opened = random.integers(1, most_stops + 1, trips), ["f0", "f1", "f2"][: min(trips, 3)]
        city = decomp.Instance.from_arrays(
            points=random.uniform(0, 10, (sizes.sum(), 2)),
            demand={"paper": 1},
            facilities=random.uniform(0, 10, (4, 2)),
            plants={"paper": [(5, 5)]},
            small_capacity=most_stops,
            large_capacity=int(sizes.sum()),
        )
        points, collection = iter(point.id for point in city.points), ["f0"]
        for size, end in zip(sizes, [*opened, *random.choice(opened, trips).tolist()]):
            collection += [*(next(points) for _ in range(size)), end]
        transfer = ["paper-0", *opened[:-1], "paper-0", opened[-1], "paper-0"]
        if seed % 2:
            ids = [site.id for site in city.sites]
            km = random.uniform(0, 3.5, (len(ids), len(ids))).round(1) ** 2
            missing = random.random(km.shape) < random.choice([0, 0.15, 0.3])
            for route in (collection, transfer):
                rows = [ids.index(stop) for stop in route]
                missing[rows[:-1], rows[1:]] = False
            city = city.replace(distances={"ids": ids, "km": np.where(missing, np.inf, km)})
        routes = {"plant": "paper-0", "collection": collection, "transfer": transfer}
        return city, decomp.Plan.from_dict({"facilities": opened, "streams": {"paper": routes}})

    return build
