"""Everyday situations with a plain answer, at several sizes and among other kinds of items."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from backtests import backtest_of
from demand_cases import Arguments, by_period, daily, monthly, plan, portfolio_of
from demand_tables import planned_months
from generated_demand import TODAY, store_sales, wholesale

from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.demand.basis import planning_basis
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.performance.idle_items import idle_years

AGO = np.arange(730, 0, -1)
LEAD_TIME = 10
# What each item sold a day, as a multiple of the size; and its columns.
ITEMS = {
    "steady": (1, {}),
    "always promoted": (1, {}),
    "promoted to no effect": (1, {}),
    "planned promotion": (1, {}),
    "known uplift": (1 + 2 * (AGO % 91 >= 77), {}),
    "empty shop": (AGO > 75, {"source_row": "its hub"}),
    "its hub": (0, {"is_supplying_site": True}),
    "promoted product": (1 + 3 * (AGO <= 45), {"lead_time_days": 0.1}),
    "its part": (0, {"is_supplying_site": True}),
    "grams": (1000 * (AGO > 5), {}),
    "kilograms": (AGO <= 5, {"predecessor_row": "grams", "predecessor_units": 0.001}),
    "lender": (1, {}),
    "borrower": (0, {"predecessor_row": "lender", "is_borrower": True, "launch_day": TODAY}),
    "stopped": (AGO > 150, {}),
    "stepped": (1 + 2 * (AGO <= 50), {}),
    "spike": (1 + 700 * (AGO == 12), {}),
    "typed": (1, {}),
}
EVENTS = [
    ("always promoted", -730, 20, np.nan),
    ("promoted to no effect", -400, 60, np.nan),
    ("planned promotion", 0, 31, 3.0),
    *(("known uplift", -ago - 14, -ago, np.nan) for ago in range(76, 700, 91)),
    ("known uplift", 0, 31, np.nan),
    ("promoted product", -45, 0, np.nan),
    ("typed", 0, 31, 2.0),
]
# January's demand a day, as a multiple of the size.
COMING = dict.fromkeys(ITEMS, 1) | {
    "planned promotion": 3,
    "known uplift": 3,
    "its part": 2,
    "grams": 0,
    "stopped": 0,
    "stepped": 3,
    "typed": 5,
}


class Planted(NamedTuple):
    planning: Arguments
    rows: pd.Series
    size: float
    tables: object
    policy: object


@pytest.fixture(
    scope="module",
    params=[(lambda: wholesale(200, seed=4), 3), (lambda: store_sales(12, seed=4), 250)],
    ids=["small among a wholesaler's", "large among a dozen"],
)
def planted(request):
    others, size = request.param[0](), request.param[1]
    random, first, own = np.random.default_rng(0), len(others), others.lines.packed()
    rows = first + pd.Series(range(len(ITEMS)), list(ITEMS))
    sold = np.array([factor + 0.0 * AGO for factor, _ in ITEMS.values()])
    sold = np.round(sold * size * random.uniform(0.8, 1.2, sold.shape))
    kind, at = np.nonzero(sold)
    row = np.concatenate([np.repeat(np.arange(first), own.counts), first + kind])
    day, quantity = np.append(own.day, TODAY - AGO[at]), np.append(own.quantity, sold[kind, at])
    usual = ITEM_DEFAULTS | {
        "unit_cost": others.items["unit_cost"].median(),
        "lead_time_days": LEAD_TIME,
    }
    items = [
        usual
        | {"item_id": name, "seed": rows[name]}
        | {n: rows[v] if isinstance(v, str) else v for n, v in own.items()}
        for name, (_, own) in ITEMS.items()
    ]
    events = [(rows[name], TODAY + a, TODAY + b, factor, False) for name, a, b, factor in EVENTS]
    typed = {
        "month_day": TODAY,
        "made_day": TODAY - 1,
        "quantity": 5.0 * 31 * size,
        "is_typed": True,
    }
    portfolio = Portfolio(
        pd.concat([others.items, pd.DataFrame(items)], ignore_index=True),
        Lines.from_rows(row, day, quantity, first + len(ITEMS)),
        TODAY,
        forecasts=pd.DataFrame({"row": [rows["typed"]], **typed}),
        stockouts=pd.DataFrame(
            {"row": [rows["empty shop"]], "from_day": TODAY - 75, "to_day": TODAY}
        ),
        events=pd.DataFrame(events, columns=["row", "from_day", "to_day", "factor", "is_one_off"]),
        bom=pd.DataFrame(
            {"row": [rows["promoted product"]], "source_row": rows["its part"], "quantity_per": 2.0}
        ),
    ).with_dependent_demand()
    options = PlanningOptions(optimised={"calibration_months": 4})
    tables = plan_tables(portfolio, options)
    planning = Arguments(portfolio, planning_basis(portfolio, options, plans=tables.plans), options)
    return Planted(planning, rows, size, tables, APPROACHES["optimised"](*planning))


def months(planted, name, column="quantity"):
    return planted.tables.demand_forecasts.query(f"row == {planted.rows[name]}")[column].to_numpy()


@pytest.mark.parametrize("name", ITEMS)
def test_the_plan_and_the_demand_behind_the_reorder_point_are_what_will_come(planted, name):
    expected = pytest.approx(COMING[name], rel=0.15, abs=0.05)
    assert months(planted, name)[0] / 31 / planted.size == expected
    assert planted.planning.basis.planned.to_cover[planted.rows[name]] / planted.size == expected


@pytest.mark.parametrize("name", ["grams", "stopped"])
def test_what_will_not_sell_gets_no_stock(planted, name):
    assert planted.policy.reorder_point[planted.rows[name]] <= planted.size


@pytest.mark.parametrize("name", ["always promoted", "its hub", "kilograms", "borrower", "spike"])
def test_the_lot_is_that_of_a_steady_item(planted, name):
    lots = planted.policy.order_quantity[planted.rows[[name, "steady"]]]
    assert lots[0] == pytest.approx(lots[1], rel=0.15)


def test_the_statistics_of_sources_and_promoted_items_show_ordinary_demand(planted):
    portfolio, basis, _ = planted.planning
    names = ["its hub", "its part", "always promoted"]
    assert basis.usual.mean[planted.rows[names]] / planted.size == pytest.approx(
        [1, 2, 1], rel=0.05
    )
    assert basis.planned_sd()[planted.rows["spike"]] < planted.size / 4
    assert idle_years(portfolio)[planted.rows["always promoted"]] == 0


def test_a_lender_goes_on_selling(planted):
    assert months(planted, "lender")[11] / 31 == pytest.approx(planted.size, rel=0.2)


def test_a_typed_figure_stands_in_full_and_holds_its_promotion(planted):
    built = [
        months(planted, "typed", f"{n}quantity")[0]
        for n in ("baseline_", "promotion_", "user_", "")
    ]
    assert np.divide(built, 31 * planted.size) == pytest.approx([1, 1, 5, 5], rel=0.1)
    assert built[2] == built[3] == 5 * 31 * planted.size
    assert months(planted, "typed", "own_ordinary_quantity")[0] == built[3] / 2


@pytest.mark.parametrize("approach", ["segmented", "policy_matrix", "order_up_to"])
def test_the_other_approaches_follow_the_plan_too(planted, approach):
    point = APPROACHES[approach](*planted.planning).reorder_point
    assert point[planted.rows["typed"]] > 3 * point[planted.rows["steady"]] > 0


def test_one_huge_line_moves_no_other_items_plan():
    portfolio = wholesale(100, months=14)
    lines, busiest = portfolio.lines.packed(), portfolio.lines.counts.argmax()
    lines.quantity[lines.ends[busiest] - 1] *= 10_000
    before, after = (planned_months(p)[:, 0] for p in (portfolio, replace(portfolio, lines=lines)))
    assert np.delete(after, busiest) == pytest.approx(np.delete(before, busiest), rel=0.1)
    assert after[busiest] == pytest.approx(before[busiest], rel=0.1)


@pytest.mark.parametrize(
    ("is_typed", "settings", "counts"),
    [(0, {}, False), (1, {}, True), (0, {"weigh_by_record": False}, True)],
)
def test_a_file_that_was_always_wrong_loses_its_say_unless_it_is_to_stand(
    is_typed, settings, counts
):
    firsts = [month_start(TODAY, month) for month in range(-10, 1)]
    portfolio = portfolio_of(
        *[daily([10] * 365)] * 5, forecasts=[(r, d, d - 1, 900.0) for r in range(5) for d in firsts]
    )
    portfolio.forecasts["is_typed"] = bool(is_typed) & (portfolio.forecasts["month_day"] == TODAY)
    row = plan_tables(portfolio, PlanningOptions(forecasts=settings)).demand_forecasts.iloc[0]
    assert (row.user_quantity, row.statistical_quantity) == pytest.approx((900, 310))
    assert row.quantity == (900 if counts else pytest.approx(310, rel=0.25))
    assert ("stands in full" if counts else "how far such figures have come true") in row.reason


def test_a_successors_launch_ends_its_predecessor_on_that_day():
    portfolio = portfolio_of(
        daily([10] * 200), [], predecessor_row=[-1, 0], launch_day=[np.nan, TODAY + 45]
    )
    assert planned_months(portfolio)[:, :3] == pytest.approx(
        np.array([[310, 140, 0], [0, 140, 310]])
    )


def test_monthly_totals_are_planned_at_their_mean_and_served_alike_in_long_and_short_months():
    random = np.random.default_rng(0)
    steady = np.round(random.normal(900, 60, (40, 30)))
    portfolio = portfolio_of(
        *map(monthly, steady),
        grain="month",
        lead_time_days=30.0,
        unit_cost=random.lognormal(2, 1, 40),
    )
    planning = plan(portfolio, policy={"review_days": 30}, service={"measure": "unit_fill_rate"})
    assert planning.basis.planned.to_cover.mean() == pytest.approx(900 / 30.4, rel=0.03)
    by_month = backtest_of("optimised", *planning).totals()[1].service("unit_fill_rate")
    assert by_month.min() > 0.88


@pytest.mark.parametrize("seed", range(3))
def test_steady_monthly_totals_among_lumpy_ones_keep_their_own_mean_and_variance(seed):
    random = np.random.default_rng(seed)
    steady = np.round(random.normal(5000, 250, (6, 30)))
    lumpy = np.round(random.gamma(0.5, 300, (80, 30)) * (random.random((80, 30)) < 0.4))
    basis = plan(portfolio_of(*map(monthly, [*steady, *lumpy]), grain="month")).basis
    assert basis.planned.to_cover[:6] == pytest.approx(5000 / 30.4, rel=0.07)
    assert basis.dispersion[:6].max() < 0.02 * 5000  # an order of 5,000 at random would give 5,000


def test_monthly_totals_with_lost_sales_and_profit_are_mostly_served():
    portfolio = by_period(store_sales(30), "month")
    priced = replace(
        portfolio, items=portfolio.items.assign(unit_price=2 * portfolio.items["unit_cost"])
    )
    planning = plan(
        priced, service={"objective": "profit", "unmet_demand": "lost"}, backtest={"months": 6}
    )
    assert backtest_of("optimised", *planning).totals()[1].total().service("line_fill_rate") > 0.9


@pytest.mark.parametrize("grain", ["week", "month"])
def test_a_spread_total_keeps_its_quantity_and_its_period(grain):
    totals = by_period(wholesale(50, months=6), grain)
    spread = replace(totals, lines=totals.lines.spread(grain == "month", np.arange(50)))
    again, before = by_period(spread, grain).lines, totals.lines.packed()
    assert spread.lines.counts.sum() > before.counts.sum()
    assert (again.day.tolist(), again.quantity.tolist()) == (
        before.day.tolist(),
        before.quantity.tolist(),
    )
