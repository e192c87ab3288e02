import numpy as np
import pandas as pd
import pytest
from demand_cases import Arguments, portfolio_from_frames
from demand_tables import planned_months

from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.periods import month_days
from stockpoint.methods.demand.basis import planning_basis
from stockpoint.methods.demand.bom_demand import (
    component_demand,
    with_bom,
)
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.demand.production_issues import own_sales
from stockpoint.methods.network.cases import in_networks, network_cases
from stockpoint.methods.options import PlanningOptions

TODAY = day_number("2026-01")
DAYS = pd.date_range("2025-01-01", "2025-12-31")
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30])
ITEMS = "ABCDEFGH"
A, B, C, D = range(4)
INF = np.inf


def daily(item, quantity, every=1):
    return pd.DataFrame({"item_id": item, "order_date": DAYS[::every], "quantity": quantity})


def company(*lines, given=(), **columns):
    items = pd.DataFrame({"item_id": list(ITEMS), "lead_time_days": 0.0})
    for name, values in columns.items():
        items[name] = items["item_id"].map(values)
    items = items.fillna({"lifecycle_status": "active", "lead_time_days": 0, "source_row": -1})
    frame = pd.DataFrame(given, columns=["row", "month_day", "made_day", "quantity"]).astype(int)
    return portfolio_from_frames(items, pd.concat(lines), TODAY, forecasts=frame)


def uses(*links):
    full = [(*link, -INF, INF)[:5] for link in links]
    return pd.DataFrame(full, columns=["row", "source_row", "quantity_per", "from_day", "to_day"])


def planned(customers, links):
    portfolio, options = with_bom(customers, links).with_dependent_demand(), PlanningOptions()
    plans = plan_tables(portfolio, options, links).plans
    return Arguments(portfolio, planning_basis(portfolio, options, plans=plans), options)


def forecast(customers, links):
    return planned_months(with_bom(customers, links).with_dependent_demand(), uses=links)


def cases_of(planning):
    portfolio, _, options = planning
    return network_cases(portfolio, options, in_networks(portfolio))


def daily_forecast(customers, links):
    return forecast(customers, links)[:, :6] / MONTH_DAYS


def totals(lines):
    return [
        lines.quantity[start:end].sum() for start, end in zip(lines.starts, lines.ends, strict=True)
    ]


def without_issues(links, sales, issues, marked=True, setting=None):
    lines = pd.concat([*(s.assign(is_issue=False) for s in sales), *issues])
    lines["is_issue"] = lines["is_issue"].isna() if marked else None
    lines["row"] = lines["item_id"].map(ITEMS.index)
    lines["day"] = lines["order_date"].to_numpy("datetime64[D]").astype(int)
    own = lines[lines["row"].isin(links["source_row"])]
    return own_sales(company(*sales, *issues), links, own, setting)


def test_a_components_demand_is_its_sales_and_its_parents_need_counted_once():
    links = uses((A, B, 2), (B, C, 3), (A, C, 1))
    sales = daily("A", 1), daily("B", 1), daily("C", 4)
    found = without_issues(links, sales, [daily("B", 10, every=5), daily("C", 50, every=5)])
    assert (found.issue_count, found.unexplained_rows.tolist()) == (146, [])
    whole = with_bom(found.portfolio, links).with_dependent_demand()
    assert totals(whole.lines)[:3] == [365, 365 * (1 + 2), 365 * (4 + 3 * 3 + 1)]


def test_issues_for_a_product_without_a_bill_stay_and_count_once_below():
    links = uses((A, B, 1), (B, C, 2))
    found = without_issues(links, [daily("A", 1)], [daily("B", 5), daily("C", 10)])
    assert found.unexplained_rows.tolist() == [B]
    assert totals(with_bom(found.portfolio, links).with_dependent_demand().lines)[1:3] == [
        1825,
        3650,
    ]


def test_issues_under_a_row_that_has_expired_are_no_demand():
    links = uses((A, B, 1, -INF, TODAY - 10))
    found = without_issues(links, [daily("A", 1)], [daily("B", 1)[:-10]])
    assert totals(with_bom(found.portfolio, links).with_dependent_demand().lines)[B] == 0


@pytest.mark.parametrize(
    ("components", "quantity", "setting", "left"),
    [(6, 1, None, 0), (6, 1, False, 365), (6, 8, None, 2920), (1, 1, None, 365), (1, 1, True, 0)],
)
def test_lines_without_a_movement_type_are_issues_where_most_match_the_need(
    components, quantity, setting, left
):
    links = uses(*((A, row + 1, 1) for row in range(components)))
    lines = [daily(item, quantity) for item in ITEMS[1 : components + 1]]
    found = without_issues(links, [daily("A", 1)], lines, marked=False, setting=setting)
    assert totals(found.portfolio.lines)[B] == left


def test_a_launch_adds_to_a_shared_component_and_phases_in_its_own():
    months = month_days(TODAY, 0, 6)
    given = [
        (B, month, TODAY - 5, 10 * days) for month, days in zip(months, MONTH_DAYS, strict=False)
    ]
    customers = company(daily("A", 4), given=given, lifecycle_status={"B": "phase_in"})
    links = uses((A, C, 2), (B, C, 1), (B, D, 3))
    planning = planned(customers, links)
    assert daily_forecast(customers, links)[C] == pytest.approx([4 * 2 + 10] * 6)
    assert daily_forecast(customers, links)[D] == pytest.approx([30] * 6)
    assert planning.portfolio.items["lifecycle_status"][[C, D]].tolist() == ["active", "phase_in"]
    assert planning.portfolio.known_on(TODAY - 31).forecasts.empty


def test_a_back_test_sees_the_forecast_of_its_own_month():
    june = day_number("2025-06")
    given = [(B, june, june - 40, 300), (B, june, june + 3, 900)]
    planning = planned(company(daily("A", 4), given=given), uses((A, C, 2), (B, C, 1)))
    then = planning.basis.plans.on(months_ago=7)
    assert then.this_month[C] * 30 == pytest.approx(8 * 30 + 300)


def test_components_are_needed_a_parents_lead_time_earlier():
    given = [(A, month, TODAY - 1, 0) for month in month_days(TODAY, 0, 1)]
    given.append((A, day_number("2026-03"), TODAY - 1, 100))
    customers = company(daily("H", 1), given=given, lead_time_days={"A": 38.0})
    needed = forecast(customers, uses((A, B, 2)))[B, :3]
    # March's 200, moved 38 days, fall on 22 January to 21 February.
    assert needed == pytest.approx([200 * 10 / 31, 200 * 21 / 31, 0])


def test_a_phase_out_takes_its_share_from_a_shared_component_and_ends_its_own():
    customers = company(daily("A", 4), daily("B", 12), lifecycle_status={"B": "phase_out"})
    links = uses((A, C, 1), (B, C, 1), (B, D, 1))
    planning = planned(customers, links)
    assert daily_forecast(customers, links)[C] == pytest.approx(4 + np.array([11, 9, 7, 5, 3, 1]))
    assert planning.portfolio.items["lifecycle_status"][[C, D]].tolist() == ["active", "phase_out"]
    drivers = component_demand(with_bom(customers, links), links, planned_months(customers))
    shared = drivers[drivers["row"] == C].set_index("parent_row")
    assert shared["past_monthly_quantity"].to_dict() == pytest.approx({A: 4 * 184 / 6, B: 368})
    assert shared["coming_monthly_quantity"][B] == pytest.approx(
        MONTH_DAYS @ [11, 9, 7, 5, 3, 1] / 6
    )


def test_an_engineering_change_moves_demand_from_one_component_to_the_next():
    change, later = day_number("2026-02-15"), day_number("2026-06")
    links = uses((A, B, 1, -INF, change), (A, C, 2, change, INF), (A, D, 1, later, INF))
    customers = company(daily("A", 4), lead_time_days=dict.fromkeys("BCD", 30.0))
    planning = planned(customers, links)
    assert daily_forecast(customers, links)[B] == pytest.approx([4, 2, 0, 0, 0, 0])
    assert daily_forecast(customers, links)[C] == pytest.approx([0, 4, 8, 8, 8, 8])
    assert daily_forecast(customers, links)[D] == pytest.approx([0, 0, 0, 0, 0, 4])
    assert planning.portfolio.bom["source_row"].tolist() == [B, C]
    assert planning.portfolio.items["lifecycle_status"][[B, C]].tolist() == [
        "phase_out",
        "phase_in",
    ]


def test_a_component_that_also_sells_outlives_its_parent():
    customers = company(daily("A", 4), daily("B", 1), lifecycle_status={"A": "phase_out"})
    assert with_bom(customers, uses((A, B, 1))).items["lifecycle_status"][B] == "active"


def test_the_network_study_counts_production_as_demand_at_the_components_site():
    customers = company(daily("A", 4), daily("C", 1), source_row={"C": D})
    customers.items["source_row"] = customers.items["source_row"].astype(int)
    planning = planned(customers, uses((A, B, 2), (B, C, 3)))
    (case,) = cases_of(planning)
    assert case.rows.tolist() == [D, C]
    assert case.network.mean_demand.tolist() == [0, 4 * 2 * 3 + 1]


@pytest.mark.parametrize("still_sold", [0, 1])
def test_the_network_study_takes_what_a_replaced_item_still_sells(still_sold):
    old, new = daily("A", 4), daily("B", 4)
    is_late = old["order_date"] >= "2025-11"
    old.loc[is_late, "quantity"] = still_sold
    customers = company(old[old["quantity"] > 0], new[is_late], source_row={"A": C, "B": D})
    customers.items["source_row"] = customers.items["source_row"].astype(int)
    customers.items.loc[B, "predecessor_row"] = A
    planning = planned(customers, uses())
    found = {case.rows[1]: case for case in cases_of(planning)}
    assert set(found) == ({A, B} if still_sold else {B})
    if still_sold:
        assert found[A].network.mean_demand == pytest.approx([0, 1])
        assert found[A].history().demand.tolist() == [[0] * 365, [1] * 365]
    assert found[B].history().demand[1].tolist() == [4] * 304 + [4 + still_sold] * 61


def test_a_hubs_forecast_includes_the_sites_that_have_none():
    given = [(A, TODAY, TODAY - 5, 500)]
    customers = company(daily("A", 4), daily("B", 2), given=given, source_row={"A": C, "B": C})
    customers.items["source_row"] = customers.items["source_row"].astype(int)
    needed = forecast(customers, uses())[C, :2]
    assert needed == pytest.approx([500 + 2 * 31, 6 * 28])


def test_a_shared_components_reorder_point_follows_a_launch_and_a_phase_out():
    def point(*lines, **more):
        customers = company(daily("A", 4), *lines, lead_time_days={"C": 40.0}, **more)
        customers.items.loc[[A, B], "unit_cost"] = 50.0
        planning = planned(customers, uses((A, C, 1), (B, C, 1)))
        return APPROACHES["optimised"](*planning).reorder_point[C]

    given = [(B, month, TODAY - 5, 360) for month in month_days(TODAY, 0, 6)]
    launched = point(given=given, lifecycle_status={"B": "phase_in"})
    assert launched - point() > 0.8 * 12 * 40
    ending = point(daily("B", 12), lifecycle_status={"B": "phase_out"})
    assert ending < point(daily("B", 12)) - 0.5 * 40
