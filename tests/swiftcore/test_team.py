import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from swiftcore.team import ALONE, Team
from tests.support import PATIENCE


@pytest.fixture
def team():
    with ThreadPoolExecutor(2) as helpers:
        yield Team(3, helpers)


def test_all_members_work_at_once_and_each_piece_is_done_once(team):
    together, done = threading.Barrier(3), []
    team.share(lambda member, piece: (together.wait(PATIENCE), done.append((piece, member))), range(6))
    assert [piece for piece, _ in sorted(done)] == [*range(6)]
    assert sorted(member for _, member in done) == [0, 0, 1, 1, 2, 2]


def test_alone_it_keeps_the_order():
    done = []
    ALONE.share(lambda *both: done.append(both), "cab")
    assert done == [(0, "c"), (0, "a"), (0, "b")]


@pytest.mark.parametrize("failing", [0, 2])
def test_any_members_error_is_raised(team, failing):
    together = threading.Barrier(3)

    def work(member, piece):
        together.wait(PATIENCE)
        if member == failing:
            raise KeyError(piece)

    with pytest.raises(KeyError):
        team.share(work, range(3))
