"""Items with an obvious answer, planted among others at several sizes, lead times and noises."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from backtests import optimised_plan
from demand_cases import daily, monthly, plan, portfolio_of
from generated_demand import TODAY, store_sales, wholesale

from stockpoint.methods.approaches.optimised import optimised
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.recommendations.adjustments import without_blocked

DAYS = np.arange(TODAY - 730, TODAY)
DAYS = DAYS[np.is_busday(DAYS.astype("datetime64[D]"))]
AGO, MONTH = TODAY - DAYS, DAYS.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
# Each kind's demand as a multiple of the usual, and the multiple that the coming weeks will bring.
KINDS = {
    "steady": (1 + 0 * AGO, 1),
    "step up": (1 + 2 * (AGO < 70), 3),
    "step down": (5 - 4 * (AGO < 110), 1),
    "season starts": (MONTH < 3, 1),
    "season ends": (MONTH > 8, 0),
    "stopped": (AGO > 120, 0),
    "restarted": ((AGO > 300) | (AGO < 45), 1),
    "one-off": (1 + 200 * (AGO[-25] == AGO), 1),
    "promotion over": (1 + 5 * ((AGO > 35) & (AGO < 70)), 1),
    "forecast": (1 + 0 * AGO, 3),
    "replaced": (AGO > 20, 0),
    "successor": (AGO <= 20, 1),
}
# The other items, the usual daily quantity, the lead time, and the sizes' coefficient of variation.
CASES = {
    "wholesale": (lambda: wholesale(150, seed=1), 40, 21, 0.0),
    "noisy": (lambda: wholesale(150, seed=2, drift=0.8), 25, 7, 0.3),
    "stores": (lambda: store_sales(40), 6, 28, 0.15),
}


@pytest.fixture(scope="module", params=CASES)
def planted(request):
    generate, size, lead_time, noise = CASES[request.param]
    others, random = generate(), np.random.default_rng(0)
    first, own = len(others), others.lines.packed()
    factors = np.array([history for history, _ in KINDS.values()], float)
    quantity = np.ceil(size * factors * random.lognormal(0, noise, factors.shape))
    kind, at = np.nonzero(quantity)
    row = np.concatenate([np.repeat(np.arange(first), own.counts), first + kind])
    day, quantity = np.append(own.day, DAYS[at]), np.append(own.quantity, quantity[kind, at])
    rows = first + pd.Series(range(len(KINDS)), list(KINDS))
    master = {"item_id": list(KINDS), "seed": rows.to_numpy(), "lead_time_days": 1.0 * lead_time}
    items = pd.DataFrame(ITEM_DEFAULTS | master).assign(
        unit_cost=others.items["unit_cost"].median()
    )
    items.loc[len(KINDS) - 1, "predecessor_row"] = rows["replaced"]
    months = {"month_day": [month_start(TODAY, ahead) for ahead in range(4)], "made_day": TODAY - 2}
    portfolio = Portfolio(
        pd.concat([others.items, items], ignore_index=True),
        Lines.from_rows(row, day, quantity, first + len(KINDS)),
        TODAY,
        forecasts=pd.DataFrame(months).assign(row=rows["forecast"], quantity=3 * 21.7 * size),
    )
    planning = plan(portfolio)
    reasons = plan_tables(portfolio, planning.options).forecast_workings["reason"]
    return optimised(*planning), rows, size, size * lead_time * 5 / 7, reasons


@pytest.mark.parametrize("kind", KINDS)
def test_the_point_covers_the_lead_time_that_will_come_and_not_twice_that(planted, kind):
    policy, rows, size, in_lead_time, _ = planted
    coming, point = KINDS[kind][1], policy.reorder_point[rows[kind]]
    assert 0.95 * coming * in_lead_time <= point <= max(2 * coming * (in_lead_time + size), size)


def test_neither_a_one_off_nor_a_past_promotion_inflates_the_lot(planted):
    policy, rows, *_ = planted
    lots = policy.order_quantity[rows[["one-off", "promotion over"]]]
    assert lots == pytest.approx(policy.order_quantity[rows["steady"]], rel=0.1)


def test_the_reason_names_what_was_found(planted):
    _, rows, *_, reasons = planted
    words = {
        "step up": "new level since 2025-10",
        "stopped": "not sold since 2025-0",
        "season starts": "same season",
        "one-off": "one-off order",
        "forecast": "Your forecast",
    }
    assert [kind for kind, text in words.items() if text not in reasons[rows[kind]]] == []


@pytest.mark.parametrize(("cover", "points"), [(True, [140, 500]), (False, [0, 0])])
def test_dear_but_regular_demand_is_covered_unless_the_setting_lifts_that(cover, points):
    cheap = [[(TODAY - day, 1 + day % 3) for day in range(1, 400)] * 4] * 20
    histories = daily([10] * 400), monthly([500] * 13, day=12), *cheap
    portfolio = portfolio_of(*histories, unit_cost=[900.0] * 2 + [0.1] * 20, fixed_lot_size=10.0)
    planning = plan(portfolio, service={"target": 0.9, "cover_regular_demand": cover})
    policy, workings, _, prices = optimised_plan(*planning)
    assert policy.reorder_point[:2] == pytest.approx(points, rel=0.05)
    rules = workings["rule"][:2].dropna().tolist()
    assert rules == ["regular_demand", "periodic_order"] * cover
    assert (prices["regular_demand_stock_value"][0] > 0) == cover


def test_a_works_holiday_is_not_the_end_of_an_items_demand():
    history = [(day, 10) for day in DAYS if not day >= TODAY - 28]
    planning = plan(portfolio_of(history, history))
    assert (
        plan_tables(planning.portfolio, planning.options).forecast_workings["pattern"].isna().all()
    )
    assert (optimised(*planning).reorder_point >= 100).all()


def with_events(*events):
    names = ["row", "from_day", "to_day", "factor", "is_one_off"]
    history = daily([10] * 200 + [30] * 30 + [10] * 20 + [25] * 10)
    return replace(portfolio_of(history), events=pd.DataFrame(events, columns=names))


PAST = (0, TODAY - 60, TODAY - 30, np.nan, False), (0, TODAY - 10, TODAY, np.nan, True)


@pytest.mark.parametrize(("factor", "expected"), [(1.0, 1), (2.0, 2), (np.nan, 3)])
def test_past_events_are_left_out_and_a_planned_promotion_counts(factor, expected):
    found = optimised_plan(
        *plan(with_events(*PAST, (0, TODAY, TODAY + 50, factor, False)))
    ).workings
    assert found["promotion_factor"][0] == pytest.approx(expected)
    assert found["mean"][0] == pytest.approx(expected * 150, rel=0.03)


def test_a_blocked_item_gets_no_stock():
    planning = plan(portfolio_of(*[daily([10] * 100)] * 2, is_blocked=[True, False]))
    policy = without_blocked(planning.portfolio, optimised(*planning))
    assert (policy.reorder_point > 0).tolist() == [False, True]
    assert "blocked" in policy.reasons()[0]
