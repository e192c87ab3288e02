"""Scenarios against separate projects, and a stock budget, as users run them."""

import numpy as np
import pandas as pd
import pytest
from cycles import built
from outlook_cases import CYCLE, SHORT, random_company
from projects import copy_project, cycle_rows, query, stockpoint
from workbenches import served

pytestmark = pytest.mark.long

_OF_V = '[[changes]]\nwhere = { supplier_id = "V" }\n'
FILES = {
    "empty": "",
    "slow": _OF_V + "lead_time_factor = 2",
    "slow-later": _OF_V + "from = 2026-04-01\nlead_time_factor = 2",
    "dear": _OF_V + "cost_factor = 1.5",
    "more": '[[changes]]\nwhere = { family = ["Pumps", "Seals"] }\ndemand_factor = 1.5',
    "service": 'description = "<b>Higher</b>"\n[settings.service]\ntarget = 0.98',
}
BAD = {
    "typo": (
        "[[changes]]\nleadtime_factor = 2",
        "changes.1.leadtime_factor: unknown key. Did you mean changes.lead_time_factor?",
    ),
    "negative": ("[[changes]]\n[[changes]]\ncost_factor = -1", "changes.2.cost_factor = -1"),
    "nobody": (_OF_V.replace("V", "X"), "changes.1.where.supplier_id: no planned item has 'X'"),
    "column": ('[[changes]]\nwhere = { colour = "red" }', "changes.1.where.colour is no column"),
    "target": ("[settings.service]\ntarget = 97", "service.target = 97"),
    "section": ("[settings.outputs]\ncurrency = 'EUR'", "settings.outputs is no section"),
    "broken": ("description = ", "is not valid TOML"),
    "plan": ("", "the name of a cycle's own outlook"),
}
_ADDED = (
    "outlook",
    "outlook_items",
    "outlook_groups",
    "capacity_load",
    "scenarios",
    "cycle_notices",
    "quality_results",
)
_MONTHS = "select * exclude (cycle, scenario) from outlook where scenario = ? order by period"


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    folder = random_company(tmp_path_factory.mktemp("scenarios"))
    stockpoint("run", folder)
    before = cycle_rows(folder, CYCLE, but=_ADDED), query(folder, _MONTHS, "plan")
    (folder / "scenarios").mkdir()
    for name, text in (FILES | {name: own[0] for name, own in BAD.items()}).items():
        (folder / f"scenarios/{name}.toml").write_text(text)
    stockpoint("scenarios", folder)
    assert (cycle_rows(folder, CYCLE, but=_ADDED), query(folder, _MONTHS, "plan")) == before
    return folder


def own_months(folder):
    with built(folder, CYCLE, "outlook") as cycle:
        return cycle.connection.execute(_MONTHS.replace("cycle, ", ""), ["plan"]).fetchall()


def stock(folder, scenario):
    return np.array(
        query(
            folder, "select stock_value from outlook where scenario = ? order by period", scenario
        )
    )[:, 0]


def test_an_empty_scenario_equals_the_plan(company):
    assert query(company, _MONTHS, "empty") == query(company, _MONTHS, "plan") != []


@pytest.mark.parametrize(
    "name, column, factor", [("slow", "lead_time_days", 2), ("dear", "unit_cost", 1.5)]
)
def test_a_change_of_supply_equals_a_project_with_those_items(
    company, tmp_path, name, column, factor
):
    def changed(items):
        return items.assign(
            **{column: items[column] * np.where(items.supplier_id == "V", factor, 1)}
        )

    ((held,),) = query(company, "select value_target from service_prices")
    separate = own_months(
        random_company(tmp_path, f"{SHORT}[service]\nvalue_target = {held!r}", changed)
    )
    assert [row[1:] for row in query(company, _MONTHS, name)] == [
        pytest.approx(row[1:]) for row in separate
    ]


def test_other_settings_equal_a_project_with_them(company, tmp_path):
    separate = random_company(tmp_path, SHORT + "[service]\ntarget = 0.98")
    assert query(company, _MONTHS, "service") == own_months(separate)


def test_more_demand_equals_a_project_with_that_forecast(company, tmp_path):
    rows = query(
        company,
        """select item_id, period, 1.5 * quantity, '2025-12-31' from demand_forecasts
        join planning_items using (item_id) where family != 'Valves'""",
    )
    forecasts = pd.DataFrame(rows, columns=["item_id", "period", "quantity", "made_on"])
    separate = own_months(random_company(tmp_path, forecasts=forecasts.to_csv(index=False)))
    assert stock(company, "more") == pytest.approx([row[2] for row in separate], rel=1e-3)


def test_more_demand_and_longer_lead_times_need_more_stock_for_as_much_service(company):
    settled = """select avg(stock_value), avg(line_fill_rate) from outlook
        where scenario = ? and period >= '2026-07-01'"""
    ((planned, service),) = query(company, settled, "plan")
    for name in ("more", "slow", "slow-later"):
        ((needed, served),) = query(company, settled, name)
        assert needed > 1.03 * planned and served == pytest.approx(service, abs=0.015)


def test_a_later_change_leaves_the_months_before_it_as_they_were(company):
    later, planned, at_once = (stock(company, name) for name in ("slow-later", "plan", "slow"))
    assert later[:3] == pytest.approx(planned[:3], rel=0.02)
    assert later[-1] == pytest.approx(at_once[-1], rel=0.03)


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_with_its_key_and_stops_no_other(company, name):
    ((problem,),) = (
        query(company, "select problem from scenarios where scenario = ?", name)
        if name != "plan"
        else query(company, "select message from cycle_notices where message like '%plan.toml%'")
    )
    assert f"{name}.toml" in problem and BAD[name][1] in problem
    planned = {own for (own,) in query(company, "select distinct scenario from outlook")}
    assert planned == {"plan", "current", *FILES}


def test_the_page_sets_them_side_by_side_with_the_users_text_as_text(company):
    page = (company / f"outputs/{CYCLE}/scenarios.html").read_text(encoding="utf-8")
    assert (
        "&lt;b&gt;Higher&lt;/b&gt;" in page
        and "For supplier V from 2026-04-01: lead times × 2." in page
    )
    ((item,),) = query(
        company,
        """select item_id from outlook_items where period = '2026-06-01' and scenario in ('plan',
        'dear') group by item_id order by max(stock_value) - min(stock_value) desc limit 1""",
    )
    assert item in page.partition('id="dear"')[2].partition("<tbody>")[2].partition("</tr>")[0]


def test_scenarios_go_with_their_plan_and_never_stand_beside_another(company, tmp_path):
    folder = copy_project(company, tmp_path / "changed")
    (folder / "stockpoint.toml").write_text(SHORT + "[service]\ntarget = 0.9")
    assert "Run the cycle first" in stockpoint("scenarios", folder, status=1).err
    assert query(folder, _MONTHS, "plan") == query(company, _MONTHS, "plan")
    stockpoint("run", folder)
    left = "select distinct scenario from (from outlook_items union all by name from scenarios)"
    assert sorted(query(folder, left)) == [("current",), ("plan",)]


def test_the_workbench_adopts_a_scenarios_settings_and_restores_a_removed_one(company, tmp_path):
    folder = copy_project(company, tmp_path / "meeting")
    with served(folder) as client:
        assert "The items that move most" in client.get("/outlook").text
        assert "month&#39;s end: Seals" in client.get(
            "/outlook", dimension="family", name="Seals"
        ).text.replace("'", "&#39;")
        client.post("/outlook/adopt", name="slow", reason="No settings", status=422)
        client.post("/outlook/adopt", name="target", reason="Refused", status=409)
        client.post("/outlook/adopt", name="service", reason="Board")
        assert client.get("/decisions").text.count("Adopted the settings") == 1
        client.post("/outlook/remove", name="dear")
        assert not (folder / "scenarios/dear.toml").exists()
        client.post("/outlook/restore", name="dear")
        for name in ("../up", "Slow", "plan"):
            client.post("/outlook/add", name=name, demand_factor=2, status=422)
    assert (folder / "scenarios/dear.toml").read_text() == FILES["dear"]
    assert own_months(folder) == query(company, _MONTHS, "service")


def test_a_budget_is_met_from_todays_stock_and_lists_who_gives_up_what(company, tmp_path):
    at_target = stock(company, "plan")[3]
    budget = round(0.85 * at_target)
    random_company(
        tmp_path, f'{SHORT}[service]\nstock_budget = {budget}\nstock_budget_by = "2026-04"'
    )
    stockpoint("run", tmp_path)
    assert 0.98 * budget < stock(tmp_path, "plan")[3] <= budget
    assert query(tmp_path, "select expected_stock_value from kpis") == [
        (pytest.approx(stock(tmp_path, "plan")[3]),)
    ]
    ((kept, without, before, after),) = query(
        tmp_path,
        "select is_kept, stock_value_at_target, service_at_target, service from budget_outcome",
    )
    assert kept and without == at_target and after < before
    points = "select item_id, reorder_point from recommendations"
    was, now = dict(query(company, points)), dict(query(tmp_path, points))
    cuts = query(
        tmp_path,
        "select item_id, reorder_point_at_target, reorder_point from budget_cuts order by 1",
    )
    assert (
        cuts
        == [(item, was[item], now[item]) for item in sorted(was) if now[item] < was[item]]
        != []
    )
    assert "Who gives up what" in (tmp_path / f"outputs/{CYCLE}/report.html").read_text("utf-8")


def test_a_budget_that_buying_nothing_would_miss_is_called_so_and_the_target_stands(
    company, tmp_path
):
    random_company(tmp_path, f"{SHORT}[service]\nstock_budget = 100\nstock_budget_by = 2026-01-31")
    assert (
        "cannot be kept by the end of 2026-01. Even buying nothing"
        in stockpoint("run", tmp_path).out
    )
    assert (stock(tmp_path, "plan") == stock(company, "plan")).all()


def test_the_bridge_puts_a_higher_target_down_to_the_settings(tmp_path):
    stockpoint("run", random_company(tmp_path), "--cycle", "2025-12")
    random_company(tmp_path, SHORT + "[service]\ntarget = 0.99")
    stockpoint("run", tmp_path)
    ((effect,),) = query(tmp_path, "select sum(change_value) from settings_effects")
    ((before,), (after,)) = query(
        tmp_path, "select sum(expected_stock_value) from stock_plan group by cycle order by cycle"
    )
    assert effect == pytest.approx(after - before, rel=0.3)
    with served(tmp_path) as client:
        assert "<tr><td>Changed settings</td>" in client.get("/meeting").text
