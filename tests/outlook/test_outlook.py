"""The outlook of an item that sells 10 a day at a cost of 3, against figures worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from cycles import built
from demand_cases import TODAY, company, plan, portfolio_of
from outlook_cases import CYCLE, TEXTBOOK, steady_company
from projects import query, stockpoint

from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.outlook.changes import with_lead_times
from stockpoint.methods.outlook.demand_paths import demand_model

ITEMS = "item_id,unit_cost,lead_time_days,fixed_lot_size,supplier_id"


def tables(folder, *names):
    with built(folder, CYCLE, "outlook", "kpis") as cycle:
        return [cycle.connection.sql(f"from {name}").df() for name in names]


def near(units):
    """In money, give or take three days of demand, as even a steady item's months vary a little."""
    return pytest.approx(3 * np.array(units), abs=90)


def test_stock_runs_down_before_anything_is_bought(tmp_path):
    months, spend, kpis = tables(steady_company(tmp_path), "outlook", "purchase_spend", "kpis")
    assert months.opening_stock_value[0] == 3000
    assert months.stock_value[:3].to_numpy() == near([690, 410, 100])
    assert months.demand_value[:3].to_numpy() == near([310, 280, 310])
    assert months.purchase_value[:3].sum() < 30
    assert months.purchase_value[5:].to_numpy() == near([300, 310, 310, 300, 310, 300, 310])
    assert (months.stock_value_low < months.stock_value).all()
    assert spend.planned_value.sum() == pytest.approx(months.purchase_value.sum())
    assert (kpis.expected_stock_value[0], f"{kpis.outlook_period[0]:%Y-%m}") == (
        months.stock_value[5],
        "2026-06",
    )


def test_open_orders_count_at_their_suppliers_price_in_their_month_of_delivery(tmp_path):
    folder = steady_company(
        tmp_path,
        open_orders="item_id,quantity,due_date,supplier_id\nA,200,2026-02-10,W\nA,50,2025-12-20,",
        sources="item_id,supplier_id,unit_cost\nA,V,2.5\nA,W,4",
    )
    months, spend = tables(folder, "outlook", "purchase_spend")
    assert months.purchase_value[:2].tolist() == [50 * 2.5, 200 * 4]
    assert months.stock_value[:2].to_numpy() == near([740, 660])
    assert spend.groupby("supplier_id").open_value.sum().to_dict() == {"V": 125, "W": 800}
    assert spend.planned_value.iloc[-2] == pytest.approx(310 * 2.5, rel=0.05)


def test_a_batch_is_written_off_in_its_month_and_replaced(tmp_path):
    stock = "item_id,snapshot_date,on_hand,expiry_date\nA,2025-12-31,1000,2026-02-09"
    (months,) = tables(steady_company(tmp_path, stock=stock), "outlook")
    assert months.expired_value[:3].to_numpy() == near([0, 1000 - 400, 0])
    assert months.purchase_value[2] > 0


def test_an_open_sale_takes_the_place_of_the_forecast_and_a_larger_one_exceeds_it(tmp_path):
    sales = "item_id,quantity,due_date\nA,100,2026-01-15\nA,500,2026-02-15"
    (months,) = tables(steady_company(tmp_path, open_sales=sales), "outlook")
    assert months.demand_value[:2].to_numpy() == near([310, 500])


def test_a_blocked_item_is_never_bought(tmp_path):
    folder = steady_company(tmp_path, items=f"{ITEMS},is_blocked\nA,3,20,10,V,true")
    assert tables(folder, "outlook")[0].purchase_value.sum() == 0


def test_an_override_holds_until_it_expires_and_the_erps_point_throughout(tmp_path):
    folder = steady_company(
        tmp_path,
        items=f"{ITEMS},current_reorder_point\nA,3,20,10,V,710",
        overrides="item_id,reorder_point,valid_to,reason\nA,1210,2026-04-30,Strike",
    )
    stock = tables(folder, "outlook")[0].pivot(index="period", columns="scenario").stock_value
    # The stock is the point, less the 21 days on order.
    assert stock.plan.iloc[1:4].to_numpy() == near([1000] * 3)
    assert stock.plan.iloc[5] == near(1210 - 610)
    assert stock.plan.iloc[-1] < 100
    assert stock.current.iloc[3:].to_numpy() == near([500] * 9)


def test_without_a_count_it_starts_where_the_back_test_ended_and_says_so(tmp_path):
    items = f"{ITEMS},current_reorder_point\nA,3,20,10,V,710"
    folder = steady_company(
        tmp_path, TEXTBOOK.replace("[]", '["current"]'), stock=None, items=items
    )
    months, notices = tables(folder, "outlook", "cycle_notices")
    assert months.opening_stock_value[0] == 3 * (710 - 210)
    assert months[months.scenario == "current"].stock_value.to_numpy() == near([500] * 12)
    assert notices.message.str.contains("starts from where the back-test ended").any()


def test_capacity_counts_what_is_held_and_what_is_made(tmp_path):
    folder = steady_company(
        tmp_path,
        items=f"{ITEMS}\nA,3,20,10,\nPART,1,5,10,V",
        bom="parent_item_id,component_item_id,quantity_per\nA,PART,2",
        capacities="Resource,capacity\nStore,5\nLine,150\nOven,1",
        item_resources="item_id,resource_id,per_unit,kind\nA,Store,0.01,held\nA,Line,0.5,made",
    )
    load, months, notices = tables(folder, "capacity_load", "outlook", "cycle_notices")
    load = load.pivot(index="period", columns="resource_id").load
    assert load.Store.iloc[:2].tolist() == pytest.approx([6.9, 4.1], abs=0.3)
    assert load.Line.iloc[[0, -1]].tolist() == pytest.approx([0, 155], abs=8)
    assert months.purchase_value.iloc[-1] == pytest.approx(2 * 310, rel=0.05)  # the part alone
    assert notices.message.str.contains("names Oven").any()


@pytest.mark.long
def test_the_next_cycle_scores_the_outlook_and_the_report_names_the_months_over_capacity(tmp_path):
    steady_company(
        tmp_path,
        stock="item_id,snapshot_date,on_hand\nA,2025-11-30,1200\nA,2025-12-31,1000",
        capacities="resource_id,capacity\nStore,3",
        item_resources="item_id,resource_id,per_unit,kind\nA,Store,0.01,held",
    )
    stockpoint("run", tmp_path, "--from", "2025-12")
    scores = (
        "select scored_cycle, months_ahead, stock_value, counted_value, error from outlook_scores"
    )
    assert query(tmp_path, scores) == [
        ("2025-12", 1, near(890), 3000, pytest.approx(-0.11, abs=0.03))
    ]
    report = (tmp_path / f"outputs/{CYCLE}/report.html").read_text(encoding="utf-8")
    assert "Store: over capacity in January 2026 to February 2026." in report


def test_the_paths_have_the_plans_mean_and_each_rows_luck_is_its_own():
    portfolio, basis, _ = plan(company())
    count = len(portfolio)
    planned = np.outer(30 * basis.planned.daily, 1 + 0.5 * np.sin(np.arange(12)))
    no_sales = Lines.from_rows([], [], [], count)
    spread = CustomerPlan(planned, basis.dispersion, np.full(count, 0.2))
    model = demand_model(portfolio, basis, spread, np.array([0.1, 0.12]), no_sales)
    drawn = [period_totals(model.draw(path, 200)[0], model.edges) for path in range(200)]
    assert np.mean(drawn, axis=0).sum(axis=0) == pytest.approx(planned.sum(axis=0), rel=0.04)
    some = np.array([3, 17, 40])
    assert (period_totals(model.take(some).draw(5, 200)[0], model.edges) == drawn[5][some]).all()


def test_a_lead_time_factor_stretches_stated_measured_and_default_times_but_no_lane():
    receipts = [(1, TODAY - 40 - n, TODAY - 10 - n) for n in range(5)]
    portfolio = portfolio_of([], [], [], [], lead_time_days=[10, 10, np.nan, 4], receipts=receipts)
    portfolio = replace(portfolio, items=portfolio.items.assign(source_row=[-1, -1, -1, 0]))
    slower = with_lead_times(portfolio, np.full(4, 1.5), np.array([np.nan, np.nan, 14, np.nan]))
    assert plan(slower).basis.lead_time_days.tolist() == [15, 45, 21, 4]
