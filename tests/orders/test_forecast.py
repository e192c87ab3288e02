"""The choice between the cycle's forecast and the pooled one, on generated weekly demand."""

import numpy as np
import pandas as pd
import pytest
from demand_cases import plan, portfolio_from_frames
from demand_tables import forecast_table
from orders_cases import CYCLE, KEY, MASTER, MONDAY, order_inputs

from stockpoint.methods.core.arrays import day_number, month_start
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders.book import order_book
from stockpoint.methods.orders.weekly_forecast import best_forecast, cycle_forecast

ROWS, WEEKS = 80, 110
TODAY = day_number(MONDAY.date())


def forecast(rate, setting="best", **known):
    """`rate` is rows by the weeks up to today. Returns the forecast in use, and the cycle's."""
    sales = np.random.default_rng(0).poisson(rate)
    items = pd.DataFrame([MASTER | {"item_id": f"{row:03}"} for row in range(len(rate))])
    row, week = np.nonzero(sales)
    dates = MONDAY - pd.to_timedelta(7 * (rate.shape[1] - week), unit="D")
    lines = items[KEY].take(row).assign(order_date=dates, quantity=sales[row, week])
    portfolio = portfolio_from_frames(items, lines, TODAY, grain="week", **known)
    planning = plan(portfolio)
    monthly = forecast_table(*plan(portfolio.known_on(month_start(TODAY)))).join(
        items[KEY], on="row"
    )
    demand = ["mean_daily_demand", "sd_daily_demand", "usual_daily_demand", "sd_usual_daily_demand"]
    cycle = items[KEY].assign(**CYCLE | dict.fromkeys(demand, 1.0))
    book = order_book(*planning, order_inputs(cycle, monthly), OrderOptions(forecast=setting))
    plain = cycle_forecast(portfolio, planning.basis, book, monthly)
    return best_forecast(portfolio, book, plain), plain


def wandering():
    steps = np.random.default_rng(1).normal(0, 0.12, (ROWS, WEEKS))
    return 30 * np.exp(np.cumsum(steps, axis=1))


def test_the_pooled_model_is_chosen_where_levels_move_and_is_repeatable():
    rate = wandering()
    best, plain = forecast(rate)
    assert best.choices["chosen"].tolist() == ["pooled", "cycle"]
    errors = [np.abs(each.quantity[:, 0] - rate[:, -1]).mean() for each in (best, plain)]
    assert errors[0] < 0.7 * errors[1]
    assert np.array_equal(best.quantity, forecast(rate)[0].quantity)


def test_the_cycles_forecast_stays_where_each_item_has_a_steady_trend():
    slopes = np.random.default_rng(2).uniform(-4, 4, (ROWS, 1))
    best, plain = forecast(600 + slopes * np.arange(WEEKS))
    assert set(best.choices["chosen"]) == {"cycle"}
    assert np.array_equal(best.quantity, plain.quantity)


@pytest.mark.parametrize(("kind", "factor"), [("stockouts", 0), ("events", 6)])
def test_weeks_out_of_stock_or_on_promotion_do_not_bias_it(kind, factor):
    rate = np.full((ROWS, WEEKS), 20.0)
    rate[:40, -4:] *= factor
    spans = pd.DataFrame({"row": range(40), "from_day": TODAY - 28, "to_day": TODAY})
    spans = spans.assign(factor=np.nan, is_one_off=False) if kind == "events" else spans
    best, _ = forecast(rate, "pooled", **{kind: spans})
    assert best.quantity[:40, 0].mean() == pytest.approx(20, rel=0.05)


def test_the_users_forecast_stands_and_a_small_history_is_left_to_the_cycle():
    given = pd.DataFrame(
        {"row": [0], "month_day": month_start(TODAY), "made_day": 0, "quantity": 310.0}
    )
    assert forecast(wandering(), forecasts=given)[0].quantity[0, 0] == pytest.approx(70)
    assert forecast(wandering()[:10], "pooled")[0].choices.empty
