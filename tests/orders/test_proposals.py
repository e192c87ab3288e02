"""Proposals, projections and actions on cases that are worked by hand. Day 0 is a Monday."""

import itertools

import numpy as np
import pandas as pd
import pytest
from orders_cases import MONDAY, broken_rules, day, plan_of
from scipy import stats

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.orders.minimum_value import cheapest_top_up
from stockpoint.methods.orders.open_orders import open_order_actions
from stockpoint.methods.orders.proposals import deferred_orders, order_proposals
from stockpoint.methods.orders.results import projected_stock

STEADY = {"mean_daily_demand": 2.0, "reorder_point": 30, "safety_stock": 8, "order_quantity": 20}


def ordered(*rows, **given):
    proposals = order_proposals(plan_of(*rows, **given))
    names = proposals["item_id"] + ("@" + proposals["location_id"]).str.replace("@main", "")
    return proposals.groupby(names)["quantity"].sum().to_dict()


@pytest.mark.parametrize(("on_hand", "quantity"), [(30, 0), (29, 20), (10, 20), (9, 40), (-15, 60)])
def test_whole_lots_lift_the_position_to_the_reorder_point(on_hand, quantity):
    assert ordered(STEADY | {"on_hand": on_hand}).get("A", 0) == quantity


def test_a_proposal_has_its_dates_and_its_reason():
    plan = plan_of(STEADY | {"on_hand": 12, "goods_receipt_days": 2})
    (proposal,) = order_proposals(plan).itertuples()
    assert (proposal.release_date, proposal.due_date, proposal.value) == (day(0), day(9), 200)
    assert proposal.reason == (
        "12 in stock, below the reorder point of 30. It comes in lots of 20."
    )


def test_an_order_up_to_level_is_reached_in_packs_and_a_new_minimum_binds():
    assert ordered(STEADY | {"on_hand": 9, "order_up_to": 70, "rounding_quantity": 6}) == {"A": 66}
    changed = {"on_hand": 29, "min_order_quantity": 45, "rounding_quantity": 10}
    assert ordered(STEADY | changed) == {"A": 50}


@pytest.mark.parametrize(("due", "expected"), [(-3, {}), (25, {}), (26, {"A": 20})])
def test_an_open_order_counts_unless_it_is_due_far_too_late(due, expected):
    open_orders = [{"quantity": 20, "due_date": day(due)}]
    assert ordered(STEADY | {"on_hand": 10}, open_orders=open_orders) == expected


def test_the_stock_lists_quantity_on_order_counts_once():
    row = STEADY | {"on_hand": 0, "on_order": 20}
    assert (
        ordered(row)
        == ordered(row, open_orders=[{"quantity": 20, "due_date": day(4)}])
        == {"A": 20}
    )


def test_open_sales_consume_the_forecast_and_only_the_rest_raises_the_point():
    row = STEADY | {"on_hand": 30, "order_quantity": 1}
    assert ordered(row, open_sales=[{"quantity": 14, "due_date": day(3)}]) == {}
    # March's 58 leave 8 for its last 22 days. Four of those are among the 11 to cover, with the 50.
    assert ordered(row, open_sales=[{"quantity": 50, "due_date": day(3)}]) == {
        "A": round(50 + 8 * 4 / 22 - 22)
    }
    assert ordered(row, open_sales=[{"quantity": 50, "due_date": day(40)}]) == {}


def test_an_item_that_is_not_stocked_is_bought_for_its_customer_in_time():
    plan = plan_of({}, open_sales=[{"quantity": 5, "due_date": day(40)}])
    assert plan.projection.orders[["release_day", "day", "quantity"]].values.tolist() == [
        [29, 40, 5]
    ]


def test_an_overdue_sale_is_the_same_as_a_backorder():
    sales = [{"quantity": 7, "due_date": day(-2)}]
    assert (
        ordered({"backordered": 7}, open_sales=sales) == ordered({}, open_sales=sales) == {"A": 7}
    )


def test_a_planned_promotion_raises_the_order_once():
    first = day_number(MONDAY.date()) + 1
    events = pd.DataFrame(
        {"row": [0], "from_day": first, "to_day": first + 7, "factor": 3.0, "is_one_off": False}
    )
    row = STEADY | {"on_hand": 30, "order_quantity": 1}
    assert ordered(row, events=events) == {"A": 28}
    assert ordered(row | {"reorder_point": 45, "promotion_factor": 1.5}, events=events) == {"A": 28}


def test_stock_is_projected_by_week_with_the_chance_of_running_out():
    plan = plan_of(STEADY | {"on_hand": 16}, open_orders=[{"quantity": 20, "due_date": day(8)}])
    weeks = projected_stock(plan)
    assert weeks["period"].tolist()[:2] == [day(1), day(8)]
    assert weeks["on_hand"].tolist()[:2] == [2, 8]
    assert weeks["stockout_chance"][0] == pytest.approx(stats.poisson.sf(16, 14), abs=0.03)
    flow = weeks["open_receipts"] + weeks["planned_receipts"] - weeks["demand"]
    assert np.allclose(16 + flow.cumsum(), weeks["on_hand"] - weeks["shortfall"])


def test_lost_sales_are_not_made_up_for():
    row = STEADY | {"on_hand": 4}
    waits, lost = (
        projected_stock(plan_of(row, settings={"service": {"unmet_demand": kind}})).iloc[1]
        for kind in ("waits", "lost")
    )
    assert (waits["on_hand"], waits["shortfall"]) == (4 + 40 - 28, 0)
    assert (lost["on_hand"], lost["shortfall"]) == (40 - 8, 6)


def test_an_order_waits_for_its_suppliers_day_and_then_covers_the_gap():
    row, terms = STEADY | {"on_hand": 29, "order_quantity": 1}, {"supplier_id": "V"}
    plan = plan_of(row, suppliers=[terms | {"order_days": "thu"}])
    assert order_proposals(plan).empty
    assert deferred_orders(plan)["reason"][0].endswith("next takes an order on Thu 5 Mar.")
    assert set(plan.projection.orders["release_day"] % 7) == {3}
    # Three more days of demand, and 8 · (√(14 / 11) − 1) = 1 of safety stock.
    assert ordered(row, suppliers=[terms | {"order_days": "mon"}]) == {"A": 1 + 6 + 1}


def test_a_weekly_review_dates_the_order_on_the_suppliers_day():
    suppliers = [{"supplier_id": "V", "order_days": "thu"}]
    proposals = order_proposals(plan_of(STEADY | {"review_days": 7}, suppliers=suppliers))
    assert proposals[["release_date", "due_date"]].values.tolist() == [[day(3), day(14)]]


def test_the_last_order_before_a_closure_covers_it_and_nothing_falls_in_it():
    closures = [
        {"supplier_id": "V", "closed_from": day(first), "closed_to": day(last)}
        for first, last in ((12, 25), (60, 70))
    ]
    plan = plan_of(STEADY | {"on_hand": 30, "order_quantity": 1}, suppliers=closures)
    assert order_proposals(plan)["quantity"].tolist() == [
        14 * 2 + round(8 * (np.sqrt(25 / 11) - 1))
    ]
    days = plan.projection.orders[["release_day", "day"]].to_numpy()
    assert not np.isin(days, [*range(12, 26), *range(60, 71)]).any()
    assert projected_stock(plan)["shortfall"].sum() == 0
    closed = plan_of(STEADY, suppliers=closures, today=day(13))
    assert deferred_orders(closed)["cause"].tolist() == ["closure"]


def test_a_lot_is_cut_to_the_shelf_life_but_not_below_the_minimum():
    row = STEADY | {"on_hand": 25, "order_quantity": 100, "shelf_life_days": 20}
    assert ordered(row | {"rounding_quantity": 10}) == {"A": 30}  # 40 sell, and 5 are still there
    plan = plan_of(row | {"min_order_quantity": 50})
    assert order_proposals(plan).empty
    assert deferred_orders(plan)["cause"].tolist() == ["shelf_life"]


def test_a_blocked_item_is_listed_and_not_ordered():
    plan = plan_of(STEADY | {"is_blocked": True})
    assert plan.projection.orders.empty
    assert deferred_orders(plan)["cause"].tolist() == ["blocked"]


def others(*on_hand):
    return [
        STEADY | {"item_id": name, "on_hand": n} for name, n in zip("BCD", on_hand, strict=False)
    ]


def test_a_minimum_is_topped_up_with_what_is_needed_soonest():
    suppliers = [{"supplier_id": "V", "min_order_value": 550}]
    rows = STEADY | {"on_hand": 18}, *others(33, 200, 36)
    assert ordered(*rows, suppliers=suppliers) == {"A": 20, "B": 20, "D": 20}
    topped = order_proposals(plan_of(*rows, suppliers=suppliers))
    assert topped["top_up_quantity"].tolist() == [0, 20, 20]
    assert "minimum order of 550" in topped["reason"][1]


@pytest.mark.parametrize(
    ("minimum", "on_hand", "words"),
    [(2000, 29, "waiting costs less"), (10**6, 0, "a year's demand")],
)
def test_an_order_is_put_off_if_that_is_cheaper_or_the_minimum_out_of_reach(
    minimum, on_hand, words
):
    suppliers = [{"supplier_id": "V", "min_order_value": minimum}]
    plan = plan_of(STEADY | {"on_hand": on_hand}, *others(90), suppliers=suppliers)
    assert order_proposals(plan).empty
    assert words in deferred_orders(plan)["reason"].item()
    assert plan.projection.orders["release_day"].min() == 1


def test_top_ups_match_brute_force():
    random = np.random.default_rng(3)
    for _ in range(300):
        count = random.integers(1, 11)
        value = random.lognormal(4, 1, count).round()
        days, shortfall = np.sort(random.integers(1, 60, count)) * 1.0, random.uniform(1, 700)
        subsets = np.array(list(itertools.product([0, 1], repeat=count)))
        costs = (subsets @ (value * days))[subsets @ value >= shortfall]
        taken = cheapest_top_up(value, days, shortfall)
        assert taken @ (value * days) == (costs.min() if len(costs) else 0)
        assert taken @ value >= shortfall or not len(costs)


SHOP = STEADY | {"location_id": "shop", "source_location_id": "main", "lead_time_days": 2}


def test_a_transfer_is_demand_at_its_source_on_the_same_evening():
    plan = plan_of(STEADY | {"on_hand": 45}, SHOP | {"on_hand": 25})
    purchase, transfer = order_proposals(plan).itertuples()
    assert (transfer.kind, transfer.source_location_id, transfer.quantity) == (
        "transfer",
        "main",
        20,
    )
    assert (purchase.kind, purchase.supplier_id, purchase.quantity) == ("purchase", "V", 20)
    assert purchase.reason.startswith("45 in stock − 20 for today's transfers and production = 25,")


@pytest.mark.parametrize(("due", "expected"), [(2, {}), (3, {"A": 20})])
def test_an_open_transfer_draws_on_its_source_until_it_has_left(due, expected):
    transfer = {"location_id": "shop", "source_location_id": "main", "quantity": 20}
    rows = STEADY | {"on_hand": 45}, SHOP | {"on_hand": 25}
    assert ordered(*rows, open_orders=[transfer | {"due_date": day(due)}]) == expected


def test_excess_is_moved_before_buying_if_that_pays():
    main, shop = STEADY | {"on_hand": 15}, SHOP | {"on_hand": 900}
    plan = plan_of(main, shop)
    (move,) = order_proposals(plan).itertuples()
    assert (move.location_id, move.source_location_id, move.quantity) == ("main", "shop", 20)
    assert projected_stock(plan).query("row == 1")["on_hand"].iloc[0] == 900 - 20 - 14
    for hindrance in ({"transport_cost": 5.0}, {"lead_time_days": 30}, {"on_hand": 50}):
        assert order_proposals(plan_of(main, shop | hindrance))["kind"].tolist() == ["purchase"]


def test_components_are_ordered_a_lead_time_before_production_needs_them():
    bom = [
        {"component_item_id": "B", "quantity_per": 2},
        {"item_id": "B", "component_item_id": "C", "quantity_per": 3},
        {"component_item_id": "C", "quantity_per": 1},
        {"component_item_id": "D", "quantity_per": 1, "valid_to": day(20)},
    ]
    rows = [{"item_id": name, "lead_time_days": 9, "supplier_id": None} for name in "ABCD"]
    plan = plan_of(*rows, bom=bom, open_sales=[{"quantity": 5, "due_date": day(40)}])
    orders = plan.projection.orders[["row", "release_day", "quantity"]].values.tolist()
    assert orders == [[0, 30, 5], [1, 20, 10], [2, 10, 30], [2, 20, 5]]
    assert plan.book.items["kind"].tolist() == ["production", "production", "purchase", "purchase"]


def test_open_orders_are_listed_by_the_value_at_stake():
    rows = STEADY | {"on_hand": 10}, *others(200, 5000, 30)
    open_orders = [
        {"item_id": "A", "quantity": 40, "due_date": day(16)},
        {"item_id": "B", "quantity": 30, "due_date": day(5)},
        {"item_id": "C", "quantity": 50, "due_date": day(5)},
        {"item_id": "D", "quantity": 10, "due_date": day(-4)},
        {"item_id": "D", "quantity": 20, "due_date": day(12)},
        {"item_id": "X", "quantity": 99, "due_date": day(5)},
    ]
    actions = open_order_actions(plan_of(*rows, open_orders=open_orders))
    assert actions[["item_id", "action", "value_at_stake"]].values.tolist() == [
        ["C", "cancel", 500],
        ["B", "put_off", 300],
        ["A", "expedite", 200],
        ["D", "overdue", 100],
        ["X", "unplanned", 0],
    ]
    assert actions["needed_date"].tolist()[1:3] == [day(86 + 10), day(6)]


def test_random_companies_keep_every_rule_and_their_stock_adds_up():
    random = np.random.default_rng(5)
    suppliers = [
        {
            "supplier_id": f"V{number}",
            "min_order_value": random.choice([0, 900, 4000]),
            "order_days": random.choice(["", "mon", "tue,fri"]),
            "closed_from": day(first := random.integers(-5, 60)),
            "closed_to": day(first + random.integers(0, 30)),
        }
        for number in range(40)
    ]
    rows = [
        {
            "item_id": str(number),
            "supplier_id": f"V{random.integers(40)}",
            "mean_daily_demand": (rate := random.lognormal(0, 1.5)),
            "lead_time_days": random.choice([0, 5, 30, 400]),
            "review_days": random.choice([1, 1, 7]),
            "reorder_point": round(30 * rate),
            "order_quantity": round(10 * rate),
            "on_hand": round(random.uniform(0, 60) * rate),
            "rounding_quantity": random.choice([1, 6]),
            "min_order_quantity": random.choice([0, 20]),
            "shelf_life_days": random.choice([np.nan, 25, 9999]),
        }
        for number in range(300)
    ]
    plan = plan_of(*rows, suppliers=suppliers)
    lines = order_proposals(plan).merge(pd.DataFrame(rows).drop(columns="on_hand"))
    lines = lines.merge(pd.DataFrame(suppliers))
    assert lines["top_up_quantity"].any() and plan.minimums.is_put_off.any()
    assert not any(broken_rules(lines.assign(unit_cost=10)).values())
    weeks = projected_stock(plan)
    flow = (weeks["planned_receipts"] - weeks["demand"]).groupby(weeks["row"]).cumsum()
    opening = plan.book.column("on_hand")[weeks["row"]]
    assert np.allclose(opening + flow, weeks["on_hand"] - weeks["shortfall"], atol=0.01)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ({"due_date": day(30)}, [[1, 10, 1000]]),  # it starts on day 20
        ({"due_date": day(10)}, [[1, 0, 1000]]),
        ({"due_date": day(9)}, []),  # it has started
        ({"due_date": day(30), "supplier_id": "V"}, [[1, 10, 1000]]),  # at its subcontractor
        ({"due_date": day(30), "supplier_id": "W"}, []),  # bought in
    ],
)
def test_open_production_needs_its_components_until_it_has_started(order, expected):
    rows = [{"item_id": name, "lead_time_days": 9} for name in "AB"]
    bom = [{"component_item_id": "B", "quantity_per": 2}]
    plan = plan_of(*rows, bom=bom, open_orders=[{"quantity": 500} | order])
    assert plan.projection.orders[["row", "release_day", "quantity"]].values.tolist() == expected


def test_a_component_that_is_used_in_fractions_is_bought_in_its_lot():
    rows = STEADY | {"on_hand": 29}, {"item_id": "B", "order_quantity": 0.038}
    bom = [{"component_item_id": "B", "quantity_per": 0.003}]
    # Today's production and that of day 10 take 0.12 before the next order can arrive.
    assert ordered(*rows, bom=bom) == pytest.approx({"A": 20, "B": 4 * 0.038})


def test_production_waits_for_a_perishable_component_though_sales_are_lost():
    rows = STEADY | {"on_hand": 29}, {"item_id": "B", "shelf_life_days": 5}
    bom = [{"component_item_id": "B", "quantity_per": 1}]
    lost = {"service": {"unmet_demand": "lost"}}
    assert ordered(*rows, bom=bom, settings=lost)["B"] >= 20


def test_stock_that_a_later_open_sale_needs_is_no_excess():
    rows = STEADY | {"on_hand": 15}, SHOP | {"on_hand": 900}
    sale = {"location_id": "shop", "quantity": 890, "due_date": day(60)}
    assert order_proposals(plan_of(*rows, open_sales=[sale]))["kind"].tolist() == ["purchase"]


def test_the_buyer_is_told_when_a_minimum_outlasts_an_item():
    row = STEADY | {"min_order_quantity": 5000}
    ending, active = (
        order_proposals(plan_of(row | {"lifecycle_status": status}))["reason"][0]
        for status in ("phase_out", "active")
    )
    assert "about 4636 would be left after 26 weeks" in ending  # 2 a day sell for 182 days
    assert "would be left" not in active


def test_lots_are_named_only_where_the_order_comes_in_them():
    up_to = STEADY | {"on_hand": 29, "order_up_to": 62}
    (proposal,) = order_proposals(plan_of(up_to)).itertuples()
    assert proposal.quantity == 33
    assert "lots of" not in proposal.reason
