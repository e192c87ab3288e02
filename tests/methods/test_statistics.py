import numpy as np
import pandas as pd
import pytest
from demand_cases import TODAY, YEAR_AGO, by_period, company, daily, monthly, plan, portfolio_of
from demand_tables import statistics_table
from pytest import approx

from stockpoint.methods.demand.outliers import capped, outlier_counts


def statistics(history, settings=None, **columns):
    return statistics_table(*plan(portfolio_of(history, **columns), **settings or {})).iloc[0]


def test_days_without_demand_count_as_zeros_from_the_first_line():
    row = statistics(daily([4, 0, 0, 8, 0, 0, 0, 0]), unit_price=2.5)
    assert (row.line_count, row.total_quantity, row.total_value) == (2, 12, 30)
    assert (row.observed_days, row.mean_daily_demand, row.mean_interval_days) == (8, 1.5, 4)
    assert row.sd_daily_demand == approx(np.sqrt(62 / 7))
    assert (row.mean_line_quantity, row.line_quantity_cv) == approx((6, np.sqrt(8) / 6))
    assert row.last_demand_date == pd.Timestamp("2025-12-27")


def test_days_count_from_the_launch_where_there_is_one():
    portfolio = portfolio_of(daily([10]), daily([1] * 50), launch_day=[TODAY - 20, np.nan])
    assert statistics_table(*plan(portfolio)).mean_daily_demand[0] == 0.5


def test_lines_of_one_day_add_up_before_the_daily_deviation_is_taken():
    row = statistics([(TODAY - 2, 3), (TODAY - 2, 5), (TODAY - 1, 2)])
    assert (row.mean_daily_demand, row.sd_daily_demand) == approx((5, np.sqrt(18)))


def test_moments_agree_with_a_dense_table_of_the_last_year():
    portfolio = company()
    table, lines = statistics_table(*plan(portfolio)), portfolio.lines
    rows = np.flatnonzero(portfolio.start_day <= YEAR_AGO)
    dense = np.zeros((len(portfolio), 1096))
    np.add.at(
        dense, (np.repeat(np.arange(len(dense)), lines.counts), lines.day - TODAY), lines.quantity
    )
    days = dense[rows, -365:]
    weeks = days[:, 1:].reshape(len(rows), 52, 7).sum(axis=2)
    months = pd.DataFrame(days.T, pd.date_range("2025", periods=365)).resample("MS").sum().T
    for name, expected in {"daily": days, "weekly": weeks, "monthly": months.to_numpy()}.items():
        assert table[f"mean_{name}_demand"][rows].tolist() == approx(expected.mean(axis=1))
        assert table[f"sd_{name}_demand"][rows].tolist() == approx(expected.std(axis=1, ddof=1))


@pytest.mark.parametrize("grain", ["day", "month"])
def test_months_that_alternate_between_1000_and_0_average_500(grain):
    row = statistics(monthly([1000, 0] * 6), grain=grain)
    assert row.mean_monthly_demand == approx(500)
    assert row.sd_monthly_demand == approx(500 * np.sqrt(12 / 11))


def test_days_out_of_stock_are_left_out_and_flagged():
    history = daily([10] * 10 + [0] * 20)
    row = statistics(history, stockouts=[(0, TODAY - 20, TODAY)])
    assert (row.mean_daily_demand, row.sd_daily_demand) == (10, 0)
    assert (row.has_lost_sales, row.stockout_days) == (True, 20)
    assert not statistics(history).has_lost_sales


def test_a_sale_ends_a_stockout():
    row = statistics(daily([10] * 10 + [0] * 5 + [10] * 5), stockouts=[(0, TODAY - 10, TODAY)])
    assert (row.stockout_days, row.mean_daily_demand) == (5, 10)


def test_sales_on_a_sunday_are_kept_under_a_working_day_calendar():
    sunday = TODAY - 4
    assert np.datetime64(sunday, "D").item().strftime("%a") == "Sun"
    row = statistics([(sunday, 8)], {"calendar": {"country": "DE"}})
    assert (row.total_quantity, row.mean_daily_demand) == (8, 2)


@pytest.mark.parametrize("history", [[], daily([7]), daily([7] + [0] * 500)])
def test_no_sale_or_one_gives_no_missing_figure(history):
    row = statistics(history)
    assert row.drop("last_demand_date").notna().all()
    assert row.is_low_confidence


@pytest.mark.parametrize("grain", ["week", "month"])
def test_period_totals_do_not_pass_for_the_demand_of_one_day(grain):
    """Independent days: the deviation derived from period totals is the true daily one."""
    random = np.random.default_rng(1)
    portfolio = portfolio_of(*(daily(random.poisson(9, 500)) for _ in range(40)))
    table = statistics_table(*plan(by_period(portfolio, grain)))
    assert table.mean_daily_demand.mean() == approx(9, rel=0.01)
    assert np.sqrt((table.sd_daily_demand**2).mean()) == approx(3, rel=0.08)


def test_outliers_are_judged_among_the_lines_and_not_against_empty_days():
    rare = [(TODAY - 40 * n, 5) for n in range(1, 9)]
    assert statistics(rare).outlier_count == 0
    row = statistics([*rare, (TODAY - 1, 90)])
    assert (row.outlier_count, row.total_quantity) == (1, 130)


def test_outliers_agree_with_numpys_quartiles():
    lines, expected = company().lines, []
    for start, end in zip(lines.starts, lines.ends, strict=True):
        sizes = lines.quantity[start:end]
        first, third = np.percentile(sizes, [25, 75]) if len(sizes) >= 4 else (0, 1e9)
        beyond = np.maximum(first - sizes, sizes - third)
        expected.append((beyond > 1.5 * (third - first) + 1e-6).sum())
    assert outlier_counts(lines, 1.5).tolist() == expected


def test_capping_cuts_a_high_outlier_to_the_fence():
    lines = portfolio_of(daily([2, 4, 6, 8, 100])).lines
    assert capped(lines, 1.5).quantity.tolist() == [2, 4, 6, 8, 8 + 1.5 * 4]


@pytest.mark.parametrize(
    ("history", "pattern"),
    [
        (daily([2] * 365), "fast"),
        (daily([1, 9] * 182), "erratic"),
        (daily([1] * 365), "slow"),  # exactly 10 in the lead time is not over 10
        ([(YEAR_AGO, 500), (TODAY - 9, 600)], "intermittent"),
        ([(YEAR_AGO, 1), (TODAY - 9, 60)], "lumpy"),
        ([(YEAR_AGO, 6), (TODAY - 9, 6)], "clumped"),
        ([], "none"),
    ],
)
def test_patterns(history, pattern):
    assert statistics(history, lead_time_days=10.0).demand_pattern == pattern


@pytest.mark.parametrize(
    ("quantities", "quadrant"),
    [
        ([10, 12] * 6, "smooth"),
        ([1, 30] * 6, "erratic"),
        ([10, 0] * 6, "intermittent"),
        ([1, 0, 30, 0] * 3, "lumpy"),
    ],
)
def test_quadrants(quantities, quadrant):
    assert statistics(monthly(quantities)).demand_quadrant == quadrant


def test_confidence_is_low_under_ten_lines_or_over_a_variation_of_five():
    assert statistics(daily([1] * 9)).is_low_confidence
    assert not statistics(daily([1] * 10)).is_low_confidence
    assert statistics(daily([1] * 40 + [1e5])).is_low_confidence


def test_idle_history_is_discounted_by_the_years_since_the_last_demand():
    portfolio = portfolio_of(daily([10] + [0] * 729))
    plain, discounted = (
        plan(portfolio, statistics={"months": 36, "idle_discount": beta}).basis.usual.mean[0]
        for beta in (1, 0.5)
    )
    assert discounted == approx(plain / 4, rel=1e-3)


def test_a_first_order_yesterday_is_not_planned_on_as_a_daily_rate():
    assert plan(portfolio_of(daily([28]))).basis.usual.mean[0] == 1
