import decomp
from decomp.engine.benders.stages.targets import similar_tours
from swiftcore.problem import Problem


def test_tours_are_grouped_by_where_they_overload():
    line = [(x, 0) for x in range(6)]
    city = decomp.Instance.from_arrays(
        points=line,
        demand={"paper": [1] * 6},
        facilities=line,
        plants={"paper": [(0, 1)]},
        small_capacity=1,
        large_capacity=3,
    )
    west, west_too, east = ((0, 1, 2, 3), (4, 5)), ((0, 1, 2), (3,), (4, 5)), ((0, 1), (2, 3, 4, 5))
    assert similar_tours(Problem.of(city).streams[0], west, [west, east, west_too]) == [west, west_too, east]
