"""Events in a history that comes by week or by month. The item sells ten a day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from demand_cases import TODAY, plan, portfolio_of

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.demand.forecasts.promotions import uplifts

FIRSTS = {
    "day": pd.date_range("2024-01-01", "2026-01-01"),
    "week": pd.date_range("2024-01-04", "2026-01-01", freq="7D"),
    "month": pd.date_range("2024-01-01", "2026-01-01", freq="MS"),
}
BEGIN = day_number("2025-10-14")


def with_events(grain, *events, successors=0):
    """It sold five times as much on the ten days from `BEGIN`."""
    edges = FIRSTS[grain].to_numpy("datetime64[D]").astype(int)
    days = np.arange(edges[0], edges[-1])
    is_lifted = (days >= BEGIN) & (days < BEGIN + 10)
    sold = np.add.reduceat(np.where(is_lifted, 50, 10), edges[:-1] - edges[0])
    histories = list(zip(edges[:-1], sold, strict=True)), *[[]] * successors
    portfolio = portfolio_of(*histories, grain=grain, predecessor_row=range(-1, successors))
    frame = pd.DataFrame(events, columns=["from_day", "to_day", "is_one_off"])
    return replace(portfolio, events=frame.assign(row=0, factor=np.nan))


@pytest.mark.parametrize("grain", FIRSTS)
@pytest.mark.parametrize("is_one_off", [True, False])
def test_an_event_takes_its_whole_periods_out_of_the_history(grain, is_one_off):
    demand = plan(with_events(grain, (BEGIN, BEGIN + 10, is_one_off))).basis.usual
    assert (demand.mean[0], demand.sd[0]) == pytest.approx((10, 0), abs=1e-6)


@pytest.mark.parametrize("grain", FIRSTS)
def test_a_promotions_lift_is_that_of_its_own_days(grain):
    portfolio = with_events(grain, (BEGIN, BEGIN + 10, False), (TODAY + 5, TODAY + 9, False))
    assert uplifts(portfolio.with_promotions) == pytest.approx([5])


@pytest.mark.parametrize("grain", FIRSTS)
def test_successors_do_not_take_the_days_left_out_for_days_without_demand(grain):
    portfolio = with_events(grain, (BEGIN, BEGIN + 10, True), successors=2)
    assert plan(portfolio).basis.usual.mean == pytest.approx([10, 10, 10])
