"""A rerun does only what a change reaches, and gives what a fresh run would."""

import random
import shutil
from datetime import date

import dagster as dg
import duckdb
import pandas as pd
import pytest
from cycles import build_all, opened
from projects import all_rows, copy_project, query, steady_lines, stockpoint, write_project

from stockpoint.assets import publish
from stockpoint.assets.framework import MONTHLY, tables_of
from stockpoint.pipelines.instance import open_instance
from stockpoint.pipelines.last_run import remember, sources_digest, unchanged
from stockpoint.project.decisions import Decision, DecisionStore, Editor
from stockpoint.project.folder import Project

pytestmark = pytest.mark.long

MONTHS = ["2025-01", "2025-02", "2025-03"]
SETTINGS = "[policy]\napproach = 'textbook'\ncompare = []\n[backtest]\nmonths = 0\n"


def decide(folder, item="A", location="main", point=7):
    override = Decision(
        "stock",
        "override",
        item,
        location,
        reorder_point=point,
        reason="trial",
        to_date=date(2025, 12, 31),
    )
    DecisionStore(folder / "decisions.sqlite").record(Editor("ana", "2025-04", 10**6), [override])


def delete_rows(folder):
    with duckdb.connect(folder / "stockpoint.duckdb") as client:
        client.execute("delete from recommendations")


def add_file(name):
    def add(folder):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("")

    return add


def test_an_unchanged_run_is_answered_at_once_and_any_change_is_seen(tmp_path):
    (tmp_path / "items.csv").write_text("item_id,unit_cost\nA,3\n")
    settings = SETTINGS + "[inputs.items]\npath = '../items.csv'\n"
    stock = "item_id,on_hand\nA,0\nB,0"
    folder = write_project(tmp_path / "a", settings, order_lines=steady_lines(MONTHS), stock=stock)
    first = stockpoint("run", folder)
    cycle = unchanged(Project.at(folder), None).cycle
    again = stockpoint("run", folder, "--cycle", cycle)
    assert (again.out, again.err) == (first.out, "Nothing has changed since the last run.\n")
    stockpoint("orders", folder, "--date", f"{cycle}-01")
    assert unchanged(Project.at(folder), None)
    assert not unchanged(Project.at(folder), "2025-02")

    changes = [
        lambda _: (tmp_path / "items.csv").write_text("item_id,unit_cost\nA,4\n"),
        lambda _: write_project(folder, settings + "[service]\ntarget = 0.9"),
        lambda _: (folder / f"outputs/{cycle}/report.html").unlink(),
        lambda _: (folder / "inputs/stock.csv").unlink(),
        *map(add_file, ["inputs/stray.csv", "expectations/items.json", "profiles/own.toml"]),
        decide,
        delete_rows,
    ]
    finished = unchanged(Project.at(folder), None)
    for change in changes:
        remember(Project.at(folder), sources_digest(Project.at(folder)), finished, is_default=True)
        assert unchanged(Project.at(folder), None)
        change(folder)
        assert not unchanged(Project.at(folder), None), change


def test_an_input_from_a_query_is_always_read_again(tmp_path):
    settings = SETTINGS + "[inputs.items]\nquery = \"select 'A' as item_id, 3 as unit_cost\""
    assert sources_digest(Project.at(write_project(tmp_path, settings))) is None


def test_a_change_that_leaves_a_table_as_it_was_goes_no_further(tmp_path):
    def rebuilt(valid_to):
        overrides = f"item_id,safety_stock,reason,valid_to\nA,50,trial,{valid_to}"
        write_project(tmp_path, SETTINGS, order_lines=steady_lines(MONTHS), overrides=overrides)
        with opened(tmp_path, "2025-04") as partition:
            return set(build_all(partition, "recommendations", "backtest_items"))

    assert "policies" in rebuilt("2025-01-31")
    assert rebuilt("2025-02-28") == {"valid_overrides"}
    in_force = {
        "valid_overrides",
        "item_master",
        "planning_items",
        "covered_overrides",
        "mean_stock_budget",
        "budget_cuts",
        "budget_outcome",
        "recommendations",
        "override_costs",
    }
    assert rebuilt("2025-12-31") == in_force


def materialized_by(folder, *arguments):
    """The assets that a `stockpoint run` executes, and what it prints."""
    with open_instance(Project.at(folder)) as instance:
        earlier = {run.run_id for run in instance.get_runs()}
    told = stockpoint("run", folder, *arguments).out
    with open_instance(Project.at(folder)) as instance:
        runs = {run.run_id for run in instance.get_runs()} - earlier
        kind = dg.DagsterEventType.ASSET_MATERIALIZATION
        events = [event for run in runs for event in instance.all_logs(run, kind)]
    return {event.asset_materialization.asset_key.to_user_string() for event in events}, told


def test_a_rerun_executes_and_publishes_only_what_a_change_reaches(tmp_path, monkeypatch):
    def run_with(valid_to):
        overrides = f"item_id,safety_stock,reason,valid_to\nA,50,trial,{valid_to}\n"
        (tmp_path / "inputs/overrides.csv").write_text(overrides)
        written.clear()
        return materialized_by(tmp_path, "--cycle", "2025-04")

    def noted(draft, partition, table, *others, **named):
        written.add(table.name)
        replace_rows(draft, partition, table, *others, **named)

    written, replace_rows = set(), publish._replace_rows
    monkeypatch.setattr(publish, "_replace_rows", noted)
    write_project(tmp_path, SETTINGS, order_lines=steady_lines(MONTHS) + "\n2025-03-28,A,main,many")
    whole, summary = run_with("2025-01-31")
    assert "1 row(s) of order_lines were rejected" in summary
    assert "There is no stock input" in summary

    files = {"report_html", "recommendations_xlsx", "erp_upload_csv", "erp_undo_csv"}
    before_planning = {"overrides", "valid_overrides", "item_master", "demand_events"}
    assert run_with("2025-02-28") == ({*before_planning, "published_cycle", *files}, summary)
    assert written == {"cycles", "cycle_notices", "quality_results"}

    executed, _ = run_with("2025-12-31")
    assert {"recommendations", "stock_plan"} <= executed & written
    assert not {"order_lines", "portfolio", "segments", "policies"} & (executed | written)
    planning = {"demand_forecasts", "candidate_fits", "distribution_fits", "optimised_workings"}
    assert not {*planning, "past_plans", "backtest_items"} & executed
    assert query(tmp_path, "select safety_stock from recommendations where item_id = 'A'") == [
        (50,)
    ]

    shutil.rmtree(tmp_path / ".stockpoint/dagster")  # the UI must not show them as never built
    assert run_with("2025-12-31")[0] == whole


def test_the_published_file_after_random_changes_equals_that_of_a_fresh_project(tmp_path):
    def write(name, text):
        return lambda folder: (folder / f"inputs/{name}.csv").write_text(text)

    def delete_lines(folder):
        with duckdb.connect(folder / "stockpoint.duckdb") as client:
            client.execute("delete from order_lines where item_id = 'A'")

    folder = write_project(
        tmp_path / "plan",
        SETTINGS,
        items="item_id,unit,unit_cost\nA,PC,3\nB,PC,4",
        stock="item_id,on_hand,unit\nA,2,BOX\nB,9,PC",
        unit_conversions="item_id,unit,factor\nA,BOX,10",
    )
    (folder / "inputs/order_lines").mkdir()
    write("order_lines/first", steady_lines(MONTHS))(folder)
    changes = [
        write("unit_conversions", "item_id,unit,factor\nA,BOX,12"),  # reaches the stock
        write("order_lines/first", steady_lines(MONTHS, quantity=6)),
        write("order_lines/second", steady_lines(["2024-12"])),
        write("overrides", "item_id,safety_stock,reason\nC,5,has no other record"),
        lambda folder: add_setting("[service]\ntarget = 0.9")(folder, None),
        decide,
        delete_rows,
        delete_lines,
    ]
    stockpoint("run", folder, "--cycle", "2025-04")
    for number, change in enumerate(random.Random(18).sample(changes, len(changes))):
        change(folder)
        fresh = copy_project(folder, tmp_path / str(number))
        (fresh / "stockpoint.duckdb").unlink()
        for each in (folder, fresh):
            stockpoint("run", each, "--cycle", "2025-04")
        assert all_rows(folder) == all_rows(fresh), number
    assert query(folder, "select on_hand from planning_items where item_id = 'A'") == [(24,)]


def test_a_history_of_several_row_groups_is_published_whole_with_every_table(tmp_path):
    items = [f"I{number}" for number in range(7000)]
    write_project(tmp_path, SETTINGS, order_lines=steady_lines(MONTHS, items))
    stockpoint("run", tmp_path, "--cycle", "2025-04")
    assert query(tmp_path, "select count(*) from order_lines") == [(7000 * 21,)]
    with opened(tmp_path, "2025-04") as partition:
        for name in ["cycles", "quality_results", *(table.name for table in tables_of(MONTHLY))]:
            count = f"select count(*) from {name}"
            assert query(tmp_path, count) == partition.connection.sql(count).fetchall(), name


def edit_a_row(name, column, factor, step=1):
    def edit(folder, chance):
        path = folder / f"inputs/{name}.csv"
        rows = pd.read_csv(path, dtype=str)
        row = chance.randrange(0, len(rows), step)
        rows.loc[row, column] = f"{(float(rows.loc[row, column]) + 1) * factor:.0f}"
        rows.to_csv(path, index=False)

    return edit


def add_setting(text):
    def add(folder, _):
        with (folder / "stockpoint.toml").open("a") as settings:
            settings.write(f"\n{text}\n")

    return add


def override_a_row(folder, chance):
    decide(folder, f"I{chance.randrange(12)}", "DC", chance.randrange(1, 99))


def seeded_company(folder, chance):
    """A centre and two shops, with a year of lines."""
    days = pd.date_range("2024-07-01", "2025-06-30")
    keys = [(f"I{item}", site) for item in range(12) for site in ("DC", "S1", "S2")]
    lines = [
        f"{day:%Y-%m-%d},{item},{site},{chance.randrange(1, 20)}"
        for item, site in keys
        for day in chance.sample(list(days), chance.randrange(5, 120))
    ]
    items = [f"{i},{s},{chance.randrange(2, 90)},{chance.randrange(3, 30)},40" for i, s in keys]
    return write_project(
        folder,
        "[backtest]\nmonths = 2\n[optimised]\ncalibration_months = 3",
        order_lines="\n".join(["order_date,item_id,location_id,quantity", *lines]),
        items="\n".join(
            ["item_id,location_id,unit_cost,lead_time_days,current_reorder_point", *items]
        ),
        stock="\n".join(["item_id,location_id,on_hand", *(f"{i},{s},30" for i, s in keys)]),
        lanes="source_location_id,location_id,lead_time_days\nDC,S1,2\nDC,S2,4",
        overrides="item_id,location_id,safety_stock,reason\nI3,S1,12,trial",
    )


def planned(folder):
    """Every table of the cycle, as far as it must be computed again."""
    with opened(folder, "2025-07") as partition:
        names = [table.name for table in tables_of(MONTHLY)]
        build_all(partition, *names)
        return {n: partition.connection.sql(f"from {n} order by all").fetchall() for n in names}


def test_a_run_after_random_changes_gives_the_rows_of_a_fresh_one(tmp_path):
    chance = random.Random(18)
    folder = seeded_company(tmp_path / "plan", chance)
    stockpoint("run", folder, "--cycle", "2025-06")
    changes = [
        edit_a_row("order_lines", "quantity", 3),
        edit_a_row("items", "unit_cost", 4),
        edit_a_row("items", "lead_time_days", 2, step=3),  # the centre's, as lanes set the others
        edit_a_row("stock", "on_hand", 9),
        edit_a_row("overrides", "safety_stock", 2),
        edit_a_row("lanes", "lead_time_days", 2),
        override_a_row,
        add_setting("[service]\ntarget = 0.9"),
        add_setting("[costs]\norder_cost = 5"),
    ]
    before = planned(folder)
    for number, change in enumerate(chance.sample(changes, len(changes))):
        change(folder, chance)
        after = planned(folder)
        assert before != after == planned(copy_project(folder, tmp_path / str(number)))
        before = after
