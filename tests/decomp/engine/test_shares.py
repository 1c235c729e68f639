import math

import pytest

from decomp.engine.benders.shares import Shares
from swiftcore.parameters import ScheduleParameters

SCHEDULE = ScheduleParameters()


def share_of_plans(plan_gain, bound_gain, is_proving=True, capacity=0.0):
    """Over 400 s on one worker, where searches take 0.1 s and cuts 2 s, and each gains so much a second."""
    shares = Shares(is_proving, capacity, SCHEDULE)
    cost, bound, spent = 1e6, 0.0, {True: 0.0, False: 0.0}
    while sum(spent.values()) < 400:
        shares.note(cost, bound)
        on_plans = shares.are_plans_due(running=0, workers=1)
        effort = 0.1 if on_plans else 2.0
        shares.spend(effort, on_plans)
        spent[on_plans] += effort
        cost -= plan_gain * effort * on_plans
        bound += bound_gain * effort * (not on_plans)
    return spent[True] / sum(spent.values())


@pytest.mark.parametrize(
    ("plan_gain", "bound_gain", "share"),
    [
        (1, 0, SCHEDULE.most_plan_share),
        (1, SCHEDULE.lasting_gain, 0.5),
        (1, 100, SCHEDULE.least_plan_share),
        (0, 1, SCHEDULE.idle_share),
    ],
)
def test_time_follows_the_gains(plan_gain, bound_gain, share):
    assert share_of_plans(plan_gain, bound_gain) == pytest.approx(share, abs=0.02)


def test_bounds_are_trusted_at_first():
    assert share_of_plans(1, 0, capacity=math.inf) == pytest.approx(SCHEDULE.least_plan_share, abs=0.02)


def test_old_gains_are_forgotten():
    shares = Shares(True, 0.0, SCHEDULE)
    shares.note(1e6, 0.0)
    shares.spend(1.0, on_plans=False)
    shares.note(1e6, 1e5)
    for step in range(1, 5):
        shares.spend(1.0, on_plans=True)
        shares.note(1e6 - step, 1e5)
    assert shares.of_plans == SCHEDULE.least_plan_share
    shares.spend(5.0, on_plans=False)
    assert shares.of_plans == SCHEDULE.most_plan_share


def test_the_search_method_leaves_little_to_bounds():
    assert share_of_plans(0, 1, is_proving=False) == pytest.approx(1 - SCHEDULE.idle_share, abs=0.02)
