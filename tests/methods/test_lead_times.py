from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from demand_cases import TODAY, daily, portfolio_of
from pytest import approx

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.calendar import WorkingCalendar
from stockpoint.methods.demand.lead_times import available_day, lead_times
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.demand import CalendarOptions

FRIDAY = day_number("2025-08-01")


def lead_time_table(portfolio, **settings):
    options = PlanningOptions(**settings)
    return lead_times(portfolio, options.lead_time, options.calendar)


def lead_time(durations=(), settings=None, **columns):
    if durations:
        columns["receipts"] = [(0, TODAY - 5 - days, TODAY - 5) for days in durations]
    return lead_time_table(portfolio_of(daily([1]), **columns), **settings or {}).iloc[0]


def test_ordered_on_friday_1_august_is_available_on_monday_18_august():
    calendar = WorkingCalendar(CalendarOptions(), FRIDAY)
    assert available_day(calendar, FRIDAY, 1, 10, 2) == day_number("2025-08-18")


@pytest.mark.parametrize(
    "days_off", [{"country": "DE", "subdivision": "SL"}, {"holidays": ["2025-08-15"]}]
)
def test_a_holiday_is_no_working_day(days_off):
    calendar = WorkingCalendar(CalendarOptions(**days_off), FRIDAY)
    assert available_day(calendar, FRIDAY, 1, 10, 2) == day_number("2025-08-19")


def test_goods_that_arrive_on_a_saturday_wait_only_if_there_is_work_to_do():
    calendar = WorkingCalendar(CalendarOptions(), FRIDAY)
    assert available_day(calendar, FRIDAY, 0, 1, np.array([0, 1])).tolist() == [
        FRIDAY + 1,
        FRIDAY + 3,
    ]


def test_five_working_days_of_goods_receipt_add_a_week():
    row = lead_time(lead_time_days=14.0, goods_receipt_days=5.0)
    assert (row.lead_time_days, row.goods_receipt_calendar_days) == (21, 7)


def test_enough_receipts_replace_the_master_data():
    row = lead_time([8, 10, 12, 14, 16], lead_time_days=30.0, lead_time_sd_days=9.0)
    assert (row.lead_time_days, row.lead_time_source) == (12, "receipts")
    assert row.lead_time_sd_days == approx(np.sqrt(10))


def test_few_receipts_count_only_where_there_is_no_master_data():
    assert lead_time([8, 10], lead_time_days=30.0).lead_time_days == 30
    assert lead_time([8, 10])[["lead_time_days", "lead_time_source"]].tolist() == [
        9,
        "few_receipts",
    ]


def test_without_either_the_default_is_used_and_named():
    row = lead_time(settings={"lead_time": {"default_days": 21}})
    assert (row.lead_time_days, row.lead_time_source) == (21, "default")


def test_old_receipts_are_forgotten():
    old = [(0, TODAY - 900 - n, TODAY - 800) for n in range(5)]
    assert lead_time(receipts=old, lead_time_days=7.0).lead_time_days == 7


def received(receipts, rows=1, **columns):
    """Receipts as (row, days since the order, days that it took, quantity)."""
    row, ago, took, quantity = np.array(receipts).T
    frame = {"row": row, "order_day": TODAY - ago, "receipt_day": TODAY - ago + took}
    portfolio = portfolio_of(*[daily([1])] * rows, **columns)
    return lead_time_table(
        replace(portfolio, receipts=pd.DataFrame(frame).assign(quantity=quantity))
    )


USUAL = [(0, 60 + 50 * order, took, 80) for order, took in enumerate([28, 30, 32] * 2)]


@pytest.mark.parametrize(
    "odd",
    [
        pytest.param([(0, 500, 395, 80)], id="wrong year"),
        pytest.param([(0, 60, 55, 6), (0, 110, 100, 9)], id="late remainder"),
        pytest.param([(0, 130 + n, 50, 2) for n in range(6)], id="remainder on a new order"),
        pytest.param([(0, 200, 45, 0), (0, 230, 45, 0)], id="empty receipt"),
        pytest.param([(0, 400, 20 + 25 * n, 40) for n in range(9)], id="call-offs"),
        pytest.param([(0, 110, 3, 5), (0, 450, 12, 3)], id="air-freighted sample"),
    ],
)
def test_receipts_that_say_nothing_of_the_lead_time_leave_it_alone(odd):
    row = received(USUAL + odd, lead_time_days=60.0).iloc[0]
    assert (row.lead_time_days, row.receipt_count) == (30, 6)
    assert row.lead_time_sd_days == approx(np.sqrt(16 / 5))


def test_a_real_delay_counts():
    assert received([*USUAL, (0, 400, 58, 80)]).lead_time_days[0] == 34


def test_a_split_delivery_is_one_order_that_came_with_most_of_its_quantity():
    row = received([(0, 90, took, 25) for took in (10, 10, 17, 40)]).iloc[0]
    assert (row.lead_time_days, row.receipt_count) == (17, 1)


def test_an_item_with_few_orders_leans_on_its_suppliers_others():
    master, supplier = [20.0, 50, np.nan, 50], ["S", "S", "S", "T"]
    table = received(USUAL, rows=4, lead_time_days=master, supplier_id=supplier)
    assert table["lead_time_days"].tolist() == [30, 60, 30, 50]
    assert table["lead_time_source"].tolist() == ["receipts", "supplier", "supplier", "master_data"]


def test_a_lead_time_of_zero_is_believed_of_a_lane_but_not_of_a_supplier():
    table = lead_time_table(portfolio_of([], [], lead_time_days=0.0, source_row=[1, -1]))
    assert table["lead_time_days"].tolist() == [0, 14]
    assert table["lead_time_source"].tolist() == ["master_data", "default"]
