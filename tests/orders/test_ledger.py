"""Every document counts once, at one site and in one unit."""

import pandas as pd
import pytest
from company_model import Company
from cycles import built
from orders_cases import day, plan_of
from projects import write_project

from stockpoint.methods.ledger.positions import by_row, opening_position
from stockpoint.methods.orders.expiry import expiring_stock
from stockpoint.methods.orders.open_orders import open_order_actions
from stockpoint.methods.orders.proposals import deferred_orders, order_proposals

STEADY = {"mean_daily_demand": 2.0, "reorder_point": 30, "order_quantity": 20}
SHOP = {
    "source_location_id": "main",
    "lead_time_days": 2,
    "order_quantity": 60,
    "reorder_point": 20,
}


@pytest.mark.parametrize("seed", range(3))
def test_the_opening_position_is_that_of_a_company_that_keeps_its_own_stock(tmp_path, seed):
    company = Company(seed)
    keys = [key for number in range(40) for key in company.run_family(number)]
    write_project(tmp_path, "inputs.order_lines.includes_issues = false", **company.exports())
    with built(tmp_path, "2026-03", "ledger") as cycle:
        portfolio, ledger = cycle.portfolio, cycle.connection.sql("from ledger").df()
    position = opening_position(by_row(portfolio, ledger), len(portfolio))
    rows = portfolio.items[["item_id", "location_id"]].itertuples(index=False, name=None)
    found = dict(zip(rows, zip(*position, strict=True), strict=True))
    assert {"expired", "production", "transfer", "in_backorders"} <= set(ledger["kind"])
    assert {key: found[key] for key in keys} == {key: company.position(key) for key in keys}


@pytest.mark.parametrize(("late", "ordered"), [(30, []), (200, [40])])
def test_an_order_that_is_long_overdue_is_listed_and_blocks_no_proposal(late, ordered):
    plan = plan_of(STEADY, open_orders=[{"quantity": 500, "due_date": day(-late)}])
    assert order_proposals(plan)["quantity"].tolist() == ordered
    (action,) = open_order_actions(plan).itertuples()
    assert (action.action, "does not count on it" in action.reason) == ("overdue", bool(ordered))


def test_backorders_and_a_transfer_that_leaves_today_are_both_owed():
    transfer = {
        "location_id": "shop",
        "source_location_id": "main",
        "quantity": 7,
        "due_date": day(3),
    }
    plan = plan_of(
        {"on_hand": 50, "backordered": 9}, SHOP | {"location_id": "shop"}, open_orders=[transfer]
    )
    assert plan.book.items["owed"].tolist() == [16, 0]


def test_a_booked_order_consumes_its_whole_month_and_no_other():
    plan = plan_of(STEADY, open_sales=[{"quantity": 45, "due_date": day(40)}])
    # March has 29 days left and April 30. The weeks run on for four days of May.
    assert plan.projection.weekly.demand[0, :9].sum() == pytest.approx(58 + 60 + 8)
    plan = plan_of(STEADY, open_sales=[{"quantity": 100, "due_date": day(40)}])
    assert plan.projection.weekly.demand[0, :9].sum() == pytest.approx(58 + 100 + 8)


def test_what_will_not_sell_in_time_is_replaced_and_listed_with_a_site_that_could_sell_it():
    batches = [
        {"batch_id": "gone", "on_hand": 5, "expiry_date": day(-1)},
        {"batch_id": "soon", "on_hand": 90, "expiry_date": day(8)},
        {"batch_id": "late", "on_hand": 10, "expiry_date": day(300)},
        {"batch_id": "held", "on_hand": 70, "is_usable": False},
    ]
    other = {"location_id": "other", "mean_daily_demand": 5.0, "on_hand": 15}
    plan = plan_of(STEADY | {"on_hand": 100}, other, stock=batches)
    listed = expiring_stock(plan).fillna({"sells_at_location_id": "", "sells_quantity": 0})
    names = ["batch_id", "quantity", "value", "sells_at_location_id", "sells_quantity"]
    assert listed[names].values.tolist() == [["gone", 5, 50, "", 0], ["soon", 74, 740, "other", 25]]
    first = order_proposals(plan).iloc[0]
    assert (first["quantity"], first["on_hand"]) == (20, 100)
    assert "100 in stock − 74 that will expire = 26" in first["reason"]


def test_a_short_source_shares_so_that_its_sites_run_out_together():
    slow = SHOP | {"location_id": "slow", "mean_daily_demand": 1.0, "on_hand": 6}
    fast = SHOP | {"location_id": "fast", "mean_daily_demand": 3.0, "on_hand": 2}
    plan = plan_of({"on_hand": 32, "lead_time_days": 30}, slow, fast)
    sent = order_proposals(plan).set_index("location_id")["quantity"]
    assert sent[["slow", "fast"]].tolist() == [4, 28]  # ten days each
    held = deferred_orders(plan)
    assert held[["cause", "quantity"]].values.tolist() == [
        ["source_short", 56],
        ["source_short", 32],
    ]
    shortfall = pd.DataFrame(plan.projection.weekly.shortfall[1:, :5])
    assert shortfall.values.round(6).tolist() == [[0, 4, 11, 18, 0], [0, 12, 33, 54, 0]]
