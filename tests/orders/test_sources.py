"""Price breaks, a faster supplier, purchase units and currencies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from demand_cases import portfolio_of
from orders_cases import plan_of
from projects import query, stockpoint, write_project

from stockpoint.methods.inventory.lot_sizes import economic_lots
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.orders.proposals import order_proposals


@pytest.mark.parametrize("seed", range(30))
def test_a_lot_with_price_breaks_costs_as_little_as_the_best_of_all_lots(seed):
    random = np.random.default_rng(seed)
    daily, first, keeps = random.uniform(5, 60), random.uniform(1, 40), random.choice([np.nan, 40])
    least = np.append(0, np.sort(random.integers(1, 90 * daily, 3)))
    prices = first * np.cumprod([1, *random.uniform(0.97, 1, 3)])
    breaks = pd.DataFrame({"row": 0, "min_quantity": least * 1.0, "price": prices})
    portfolio = portfolio_of([(1, 1)], unit_cost=first, shelf_life_days=keeps)
    options = PlanningOptions(lots={"min_order_value": 0})
    (lot,) = economic_lots(
        replace(portfolio, price_breaks=breaks),
        np.array([daily]),
        np.array([True]),
        options.costs,
        options.lots,
    )

    def yearly_cost(lot):
        price = prices[np.searchsorted(least, lot, "right") - 1]
        return 365.25 * daily * (price + 10 / lot) + 0.2 * price * lot / 2

    every_lot = np.arange(1, np.ceil(daily * (63 if np.isnan(keeps) else 20)) + 1)
    assert lot in every_lot
    assert yearly_cost(lot) == pytest.approx(yearly_cost(every_lot).min(), rel=1e-5)


@pytest.mark.parametrize(("price", "rushed"), [(11, [["W", 16]]), (19, [])])
def test_a_faster_supplier_is_proposed_where_the_margin_pays_for_it(price, rushed):
    row = {"mean_daily_demand": 2.0, "on_hand": 4, "reorder_point": 30, "order_quantity": 40}
    faster = {"supplier_id": "W", "lead_time_days": 2, "price": price}
    proposals = order_proposals(plan_of(row | {"unit_price": 18.0}, sources=[faster]))
    assert proposals[["supplier_id", "quantity"]].values.tolist() == [["V", 40], *rushed]
    assert proposals["value"].tolist() == [400, *[16 * price] * len(rushed)]


DAYS = pd.date_range("2025-06-01", "2025-12-31").strftime("%F")
NAMES = ("BOXED", "MOVED", "FRESH", "KIT", "BLOCKED")
TABLES = {
    "order_lines": "\n".join(
        ["order_date,item_id,quantity", *(f"{day},{name},10" for name in NAMES for day in DAYS)]
    ),
    "items": """SKU,unit,unit_cost,currency,supplier_id,lead_time_days,shelf_life_days,is_blocked
        BOXED,PC,,,,,,
        MOVED,PC,100,JPY,NEW,40,,
        FRESH,PC,1,,V,2,8,
        PART,PC,1,,V,10,,
        BLOCKED,PC,1,,,3,,true
        LEFT,PC,1,,V,10,,""",
    "bom": "parent_item_id,component_item_id,quantity_per,is_kit\nKIT,PART,3,true\nBLOCKED,LEFT,1,",
    "unit_conversions": "unit,factor\nBOX,12",
    "sources": """SKU,supplier_id,is_preferred,lead_time_days,unit_cost,currency,min_quantity,unit
        BOXED,CHEAP,,90,10,,,BOX
        BOXED,FAR,true,20,60,usd,,BOX
        BOXED,FAR,,,48,usd,50,BOX""",
    "exchange_rates": "currency,rate\nUSD,0.5\nJPY,0.01",
    "stock": "item_id,on_hand\nBOXED,100\nPART,0",
    "receipts": "\n".join(
        ["item_id,supplier_id,order_id,order_date,receipt_date,quantity"]
        + [f"MOVED,OLD,{n},2025-0{n}-01,2025-0{n}-04,50" for n in range(1, 9)]
        + [
            f"FRESH,V,{n},2025-0{n}-01,2025-0{n}-{d},{q}"
            for n in range(1, 9)
            for d, q in (("02", 50), ("03", -50), ("04", 50))
        ]
    ),
}


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    settings = (
        "policy.compare = []\nbacktest.months = 0\ninputs.order_lines.includes_issues = false"
    )
    folder = write_project(tmp_path_factory.mktemp("company"), settings, **TABLES)
    stockpoint("run", folder, "--cycle", "2026-01")
    stockpoint("orders", folder, "--date", "2026-01-01")
    return folder


def recommended(folder, item, columns):
    return query(folder, f"select {columns} from recommendations where item_id = ?", item)[0]


@pytest.mark.long
class TestCompany:
    def test_the_order_is_in_the_suppliers_unit_and_currency_and_the_plan_in_ours(self, company):
        assert recommended(company, "BOXED", "lead_time_days, order_quantity") == (20, 600)
        value = "select supplier_id, quantity, value from order_proposals where item_id = 'BOXED'"
        assert query(company, value) == [("FAR", 600, 50 * 48 * 0.5)]
        file = pd.read_csv(
            company / "outputs/orders/2026-01-01/erp_orders.csv", index_col="item_id"
        )
        names = ["quantity", "unit", "purchase_price", "currency"]
        assert file.loc["BOXED", names].tolist() == [50, "BOX", 48, "USD"]
        costs = dict(query(company, "select item_id, unit_cost from planning_items"))
        assert (costs["BOXED"], costs["MOVED"]) == (2.5, 1)

    def test_neither_a_former_supplier_nor_a_reversed_receipt_sets_the_lead_time(self, company):
        assert recommended(company, "MOVED", "lead_time_days") == (40,)
        assert recommended(company, "FRESH", "lead_time_days") == (3,)

    def test_a_lot_sells_within_half_the_shelf_life(self, company):
        assert recommended(company, "FRESH", "order_quantity") == (40,)

    def test_a_kit_is_stocked_as_its_parts_and_nothing_is_bought_for_a_blocked_product(
        self, company
    ):
        assert 300 <= recommended(company, "PART", "reorder_point")[0] <= 390
        points = [recommended(company, item, "reorder_point") for item in ("KIT", "LEFT")]
        assert points == [(0,), (0,)]
        ordered = {item for (item,) in query(company, "select item_id from order_proposals")}
        assert ordered == {"BOXED", "MOVED", "FRESH", "PART"}

    def test_explain_prints_the_ledger(self, company):
        text = stockpoint("explain", "BOXED", "--project", company).out
        assert ["Counted", "100", "100"] in [line.split()[-3:] for line in text.splitlines()]

    def test_a_missing_rate_stops_the_run(self, tmp_path):
        folder = write_project(tmp_path, **TABLES | {"exchange_rates": "currency,rate\nJPY,0.01"})
        error = stockpoint("run", folder, "--cycle", "2026-01", status=1).err
        assert "'USD' in inputs/sources.csv, row 3" in " ".join(error.split())
