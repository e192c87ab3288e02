import numpy as np
import pytest
from demand_cases import TODAY, daily, evenly, plan, portfolio_of
from pytest import approx
from scipy import integrate, stats

from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.inventory.expected_performance import long_run
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.methods.inventory.loss_functions import gamma_loss, gamma_second_loss, normal_loss
from stockpoint.methods.inventory.lot_sizes import economic_order_quantity, order_quantities
from stockpoint.methods.inventory.safety_stock import FORMULAS, Exposure, undershoot

ITEM = {
    "mean": 10,
    "sd": 4,
    "lead_time_days": 16,
    "lead_time_sd_days": 1.2,
    "review_days": 1,
    "service_level": stats.norm.cdf(2),
    "lot": 90,
    "line_size": 7,
    "safety_days": 5,
    "min_cycle_days": 3,
    "forecast": 12,
    "forecast_error": 0.5,
    "monthly_mad": 30,
}


def safety_stock(method, **changes):
    figures = {name: np.array([float(value)]) for name, value in (ITEM | changes).items()}
    return FORMULAS[method](Exposure(**figures))[0]


@pytest.mark.parametrize(
    ("method", "changes", "expected"),
    [
        ("SB1", {}, 60),
        ("SB5", {}, 60 + 2 * 30 * 0.725029),  # √(16 / 30.4375)
        ("SB8", {}, 2 * np.sqrt(9 * 16 + 144) + 8),
        ("SB8", {"lot": 10}, 2 * np.sqrt(3 * 16 + 144) + 8),
        ("SB8", {"lot": 900}, 2 * 20 + 8),
        ("SB9", {}, 2 * 20),  # √(16 · 16 + 1.44 · 100)
        ("SB9", {"review_days": 10, "lead_time_sd_days": 0}, 2 * 4 * 5),
        ("SBA", {}, 2 * 0.4 * 4 * 12),
        ("SBB", {}, 7),
        ("none", {}, 0),
    ],
)
def test_formulas_against_values_worked_by_hand(method, changes, expected):
    assert safety_stock(method, **changes) == approx(expected)


def gamma(mean, sd):
    return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)


@pytest.mark.parametrize("stock", [0.0, 8.0, 31.0])
def test_loss_functions_are_their_integrals(stock):
    arguments = np.array([[stock], [12], [7]])

    def integral(distribution, power):
        return integrate.quad(lambda x: (x - stock) ** power * distribution.pdf(x), stock, 300)[0]

    assert normal_loss(*arguments)[0] == approx(integral(stats.norm(12, 7), 1))
    assert gamma_loss(*arguments)[0] == approx(integral(gamma(12, 7), 1))
    assert gamma_second_loss(*arguments)[0] == approx(integral(gamma(12, 7), 2) / 2)


def test_the_undershoot_of_gamma_demand():
    shape, rate = 2.0, 0.5
    mean, variance = undershoot(np.array([shape / rate]), np.array([shape / rate**2]), True)
    assert mean[0] == approx((8 + 16) / 8)
    assert variance[0] + mean[0] ** 2 == approx((shape + 1) * (shape + 2) / (3 * rate**2))


def simulated(point, lot, lead_time, demand):
    """Daily (s, nQ) with backorders: stock, backorders, orders a day and unit fill rate."""
    total = np.cumsum(demand)
    supplied = point + lot * np.ceil(total / lot)
    net = supplied[: -lead_time - 1] - total[lead_time + 1 :]
    short = np.minimum(np.maximum(-net, 0), demand[lead_time + 1 :])
    orders = (np.diff(supplied) > 0).mean()
    return (
        np.maximum(net, 0).mean(),
        np.maximum(-net, 0).mean(),
        orders,
        1 - short.mean() / demand.mean(),
    )


@pytest.mark.parametrize(("method", "sd"), [("fill_rate_normal", 3), ("fill_rate_gamma", 14)])
@pytest.mark.parametrize("target", [0.9, 0.98])
def test_the_fill_rate_methods_deliver_their_target_in_a_simulation(method, sd, target):
    point = 160 + safety_stock(method, sd=sd, lead_time_sd_days=0, service_level=target)
    demand = gamma(10, sd).rvs(400_000, random_state=0)
    assert simulated(point, 90, 16, demand)[3] == approx(target, abs=0.004)


def test_the_closed_forms_agree_with_a_simulation():
    stock, waiting, orders, fill = simulated(170, 90, 16, gamma(10, 9).rvs(800_000, random_state=0))
    item = GammaDemand(*np.array([[170], [9 * 17**0.5], [0], [16], [1], [0], [0], [90], [0]]))
    row = long_run(np.array([170.0]), np.array([9.0]), *item).iloc[0]
    assert row.expected_stock == approx(stock, rel=0.01)
    assert row.expected_backorders == approx(waiting, rel=0.05)
    assert row.expected_orders_a_year == approx(orders * 365.25, rel=0.01)
    assert row.expected_unit_fill_rate == approx(fill, abs=0.004)


def test_a_weekly_review_orders_as_often_as_a_weeks_demand_passes_a_lot():
    weeks = gamma(10, 9).rvs((100_000, 7), random_state=0).sum(axis=1)
    share_with_order = (np.diff(weeks.cumsum() // 90) > 0).mean()
    item = GammaDemand(*np.array([[230], [9 * 23**0.5], [0], [16], [7], [0], [0], [90], [0]]))
    row = long_run(np.array([250.0]), np.array([9.0]), *item).iloc[0]
    assert row.expected_orders_a_year == approx(share_with_order * 365.25 / 7, rel=0.01)


def test_the_economic_lot():
    demand, holding = np.array([1000.0]), np.array([2.0])
    assert economic_order_quantity(demand, 10, holding, None)[0] == 100
    assert economic_order_quantity(demand, 10, holding, np.array([1.6]))[0] == 150


@pytest.mark.parametrize(
    ("columns", "lot"),
    [
        ({}, 192),  # √(2 · 10 · 3652.5 / 2) = 191.1
        ({"unit_cost": 0.1}, 630),  # nine weeks
        ({"unit_cost": 0.01}, 750),  # worth 7.50
        ({"min_order_quantity": 200.0}, 200),
        ({"min_order_quantity": 200.0, "rounding_quantity": 48.0}, 240),
        ({"rounding_quantity": 191.5}, 191.5),  # rounded once, not to 192 first
        ({"min_order_quantity": 200.0, "rounding_quantity": 48.0, "fixed_lot_size": 7.0}, 7),
    ],
)
def test_lots(columns, lot):
    portfolio = portfolio_of(daily([10] * 365), **{"unit_cost": 10.0} | columns)
    assert order_quantities(*plan(portfolio))[0] == lot


ALTERNATING = daily([6, 14] * 200)  # μ = 10, and σ = 4.011 over 182 days


def planned(approach, history=ALTERNATING, settings=None, **columns):
    portfolio = portfolio_of(history, **{"lead_time_days": 16.0} | columns)
    return APPROACHES[approach](*plan(portfolio, **settings or {}))


def by_method(method, level=0.95, **segmented):
    every = range(1, 10)
    methods, levels = dict.fromkeys(every, method), dict.fromkeys(every, level)
    return {"segmented": {"methods": methods, "service_levels": levels, **segmented}}


def test_textbook_covers_lead_time_and_review():
    policy = planned("textbook")  # 17 · 10.011 + 1.645 · 4.005 · √17 = 170.2 + 27.2
    assert (policy.reorder_point[0], policy.safety_stock[0]) == (198, 28)


def test_the_reorder_point_is_lead_time_demand_plus_safety_stock_whatever_the_minimum_order():
    for least in (0.0, 5000.0):
        policy = planned("segmented", settings=by_method("SB9"), min_order_quantity=least)
        assert (policy.reorder_point[0], policy.safety_stock[0]) == (187, 27)  # 1.645 · 4.011 · 4


def test_goods_receipt_time_counts_once_in_sba():
    policy = planned(
        "segmented", settings=by_method("SBA"), lead_time_days=42.0, goods_receipt_days=5.0
    )
    assert policy.safety_stock[0] == 47  # 1.645 · 0.4011 · √49 · 10


def test_a_new_item_holds_its_lead_time_again_in_safety_days():
    policy = planned("segmented", daily([10] * 61))
    assert (policy.method[0], policy.safety_stock[0], policy.reorder_point[0]) == ("SB1", 160, 320)


def test_a_phase_out_holds_no_more_than_is_left_to_sell():
    settings = {"forecasts": {"phase_out_months": 1}}
    policy = planned(
        "segmented", daily([10] * 400), settings, lifecycle_status="phase_out", lead_time_days=25.0
    )
    assert policy.reorder_point[0] == 155
    assert "155 still expected to sell" in policy.reasons()[0]


@pytest.mark.parametrize("period", ["day", "week"])
def test_lines_of_10_on_one_day_in_ten_need_10_where_the_normal_formula_gives_6(period):
    days = np.random.default_rng(0).permutation(np.arange(1, 360))[:35]
    history = [(TODAY - 360, 10), *((TODAY - day, 10) for day in days)]
    assert planned("textbook", history, lead_time_days=0.1).reorder_point[0] == 6
    settings = by_method("quantile") | {"distributions": {"period": period}}
    assert planned("segmented", history, settings, lead_time_days=0.1).reorder_point[0] == 10


@pytest.mark.parametrize(
    ("method", "family"),
    [("SB9", "normal"), ("fill_rate_gamma", "gamma"), ("quantile", "lognormal")],
)
def test_a_method_names_the_distribution_that_it_rests_on(method, family):
    settings = by_method(method) | {"distributions": {"families": ["lognormal"]}}
    model = APPROACHES["segmented"](*plan(portfolio_of(ALTERNATING, []), **settings)).demand_model()
    assert model.distribution.fillna("none").tolist() == [family, "none"]


def test_the_seasonal_method_takes_the_swings_of_the_months_that_the_lead_time_covers():
    # Ordered in January, it arrives in February: 31 days at 2 and 28 or 29 at 20, twice.
    history, those = evenly(([2, 20] + [1] * 10) * 2), np.repeat([2, 20], [62, 57])
    plain, seasonal = (
        planned(
            "segmented", history, by_method("SB9", seasonal=mode), lead_time_days=30.0
        ).demand_model()
        for mode in ("off", "all")
    )
    assert plain["sd"][0] == 0
    assert seasonal["mean"][0] == plain["mean"][0]
    assert seasonal["sd"][0] ** 2 / seasonal["mean"][0] == pytest.approx(
        those.var(ddof=1) / those.mean()
    )


@pytest.mark.parametrize(
    ("point", "safety", "expected"),
    [
        (200, np.nan, (200, 40)),
        (np.nan, 25, (185, 25)),
        (0, 25, (185, 25)),
        (np.nan, np.nan, (160, 0)),
    ],
)
def test_current_completes_the_erps_settings(point, safety, expected):
    columns = {"current_reorder_point": float(point), "current_safety_stock": float(safety)}
    policy = planned("current", daily([10] * 400), **columns)
    assert (policy.reorder_point[0], policy.safety_stock[0]) == expected


@pytest.mark.parametrize(
    ("method", "point", "expected"),
    [("V1", 99, 99), ("Fixed Reorder Qty.", 99, 100), ("Purchase", 0, 1), ("Purchase", -1, 0)],
)
def test_current_is_a_unit_higher_for_an_erp_that_orders_at_its_point(method, point, expected):
    columns = {"current_reorder_point": float(point), "current_method": method}
    assert planned("current", daily([10] * 400), **columns).reorder_point[0] == expected
