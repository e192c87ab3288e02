import numpy as np
from backtests import backtest_of, optimised_backtest, optimised_months
from demand_cases import plan
from generated_demand import network

from stockpoint.methods.approaches.optimised import todays_plan
from stockpoint.methods.core import shards
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation import backtest

OPTIONS = PlanningOptions(backtest={"months": 2}, optimised={"calibration_months": 2})


def test_blocks_and_months_in_threads_give_the_plans_of_one_thread(monkeypatch):
    portfolio = network(12, [-1, 0, 0], months=9)

    def plans(cores):
        monkeypatch.setattr(shards, "_core_count", lambda: cores)
        planning = plan(portfolio, OPTIONS)
        months = optimised_months(*planning, cache={})
        today = todays_plan(months).policy.reorder_point
        tested = optimised_backtest(months), backtest_of("segmented", *planning, cache={})
        return [today, *(month["reorder_point"] for each in tested for month in each.monthly)]

    alone = plans(1)
    monkeypatch.setattr(shards, "_LEAST_ROWS", 4)
    monkeypatch.setattr(backtest, "_BLOCK_ROWS", 7)
    assert np.nansum(alone, axis=1).all()
    np.testing.assert_array_equal(plans(4), alone)
