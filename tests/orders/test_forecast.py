"""The cycle's demand plan by week, and what the sales since the cycle do to it."""

import numpy as np
import pandas as pd
import pytest
from demand_cases import portfolio_from_frames
from orders_cases import CYCLE, KEY, MASTER, book_of, order_inputs

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders.weekly_forecast import weekly_forecast

MARCH = day_number("2026-03")
ITEM = MASTER | CYCLE | {"dispersion": 2.0, "level_cv2": 0.1, "own_weight": 1.0}


def forecast(sold, setting="best", source="statistical", activity=1.0, own_weight=1.0, **known):
    """The plan is 10 a day. `sold` has each day's sales from the 1st of March up to the order."""
    items = pd.DataFrame([ITEM | {"own_weight": own_weight}, ITEM | {"item_id": "Other"}])
    days = pd.date_range("2026-03-01", periods=len(sold))
    lines = pd.DataFrame({"item_id": "A", "order_date": days, "quantity": sold})
    lines = pd.concat([lines, lines.assign(item_id="Other", quantity=10.0)])
    portfolio = portfolio_from_frames(items, lines, MARCH + len(sold), **known)
    monthly = items[KEY].merge(
        pd.DataFrame({"period": pd.date_range("2026-03", "2026-10", freq="MS")}), how="cross"
    )
    monthly = monthly.assign(
        own_ordinary_quantity=10.0 * monthly["period"].dt.days_in_month, source=source
    )
    given = order_inputs(items[[*KEY, *CYCLE]], monthly)
    given.demand_season["activity"] = np.resize(activity, len(given.demand_season))
    book = book_of(portfolio, PlanningOptions(), given, OrderOptions(forecast=setting))
    return weekly_forecast(portfolio, book, given).quantity[0]


def test_sales_as_planned_leave_the_plan_as_it_is():
    assert forecast([10.0] * 14) == pytest.approx(70)


def test_sales_above_the_plan_raise_it_by_bayes_rule_and_less_in_later_weeks():
    weeks, factor = forecast([20.0] * 14), (1 / 0.1 + 280 / 2) / (1 / 0.1 + 140 / 2)
    assert weeks[0] == pytest.approx(70 * factor)
    assert 70 < weeks[-1] < weeks[1] < weeks[0]


@pytest.mark.parametrize("stands", [{"setting": "cycle"}, {"source": "user"}])
def test_the_users_figure_stands_and_so_does_the_plan_if_that_is_set(stands):
    assert forecast([20.0] * 14, **stands) == pytest.approx(70)


def test_days_out_of_stock_do_not_lower_it():
    lost = pd.DataFrame({"row": [0], "from_day": MARCH + 7, "to_day": MARCH + 14})
    assert forecast([10.0] * 7 + [0] * 7, stockouts=lost) == pytest.approx(70)


def test_one_huge_line_does_not_raise_it():
    assert forecast([10.0] * 13 + [9000]) == pytest.approx(70)


def test_a_month_is_spread_over_its_weeks_by_the_companys_season():
    activity = [1.0] * 14 + [3] * 7 + [0] * 7 + [1] * 572
    weeks = forecast([10.0] * 14, "cycle", activity=activity, own_weight=0.0)
    assert weeks[:2] == pytest.approx([310 * 21 / 38, 0], abs=1e-3)
