import shutil

import dagster as dg
import duckdb
import pytest
from cycles import build_all, build_alone, opened, steps_for
from mishaps import in_child
from projects import all_rows, copy_project, query, steady_lines, stockpoint, write_project

from stockpoint.assets.building import run
from stockpoint.assets.framework import MONTHLY, STEPS, Step, register_steps
from stockpoint.assets.interface import Relation
from stockpoint.pipelines.definitions import build_definitions
from stockpoint.project.database import Connection, table_names

pytestmark = pytest.mark.long

MONTHS = [f"2025-{month:02}" for month in range(1, 7)]
SMALL = "[policy]\napproach = 'textbook'\ncompare = []\n[backtest]\nmonths = 1\n"
# Between them they take every path through the steps.
EVERYTHING = """
[policy]
approach = "optimised"
compare = ["current", "textbook", "segmented", "policy_matrix", "order_up_to"]
[service]
segment_floors = { 3 = 0.9 }
[segments]
technique = "margin_forecast_error"
[backtest]
months = 1
[network]
tuning_days = 2000
[studies]
targets = [0.95]
"""


@pytest.fixture(scope="module")
def everything(sample_project, tmp_path_factory):
    """A project with every step of a month and of a day built in this process."""
    folder = copy_project(sample_project, tmp_path_factory.mktemp("everything") / "plan")
    (folder / "stockpoint.toml").write_text(EVERYTHING)
    stockpoint("run", folder, "--cycle", "2025-07")
    for key, names in every_step().items():
        with opened(folder, key) as partition:
            build_all(partition, *names)
    return folder


def every_step():
    register_steps()
    return {
        key: [name for name, step in STEPS.items() if step.job.is_daily == is_daily]
        for key, is_daily in (("2025-07", False), ("2025-07-01", True))
    }


def stored(folder, key):
    with opened(folder, key, read=False) as partition:
        # These two are written by publishing, and by no step.
        tables = set(table_names(partition.connection)) - {"cycles", "quality_results"}
        # As text, in which NaN equals NaN.
        return {
            n: repr(partition.connection.sql(f'from "{n}" order by all').fetchall()) for n in tables
        }


def test_every_step_gives_the_same_in_a_process_of_its_own(everything, tmp_path):
    folder = shutil.copytree(everything, tmp_path / "plan")
    shutil.rmtree(folder / "inputs")
    shutil.rmtree(folder / ".stockpoint/cache")
    for key, names in every_step().items():
        expected = stored(folder, key)
        with opened(folder, key, read=False) as partition:
            partition.connection.execute(f"drop schema {partition.schema} cascade")
        for step in steps_for(*names):
            assert in_child(build_alone, folder, key, step.name)[0] == 0, step.name
        found = stored(folder, key)
        assert len(expected) > 25
        assert [name for name in expected if found[name] != expected[name]] == []


def test_a_change_to_a_stored_table_shows_in_the_next_step(everything, tmp_path):
    folder = shutil.copytree(everything, tmp_path / "plan")

    def after(change, asset, figure):
        with opened(folder, "2025-07", read=False) as partition:
            ((before,),) = partition.connection.sql(figure).fetchall()
            partition.connection.execute(change)
        build_alone(folder, "2025-07", asset)
        with opened(folder, "2025-07", read=False) as partition:
            return before, partition.connection.sql(figure).fetchall()[0][0]

    lines = "select sum(short_line_count) from backtest_items where approach = 'textbook'"
    was, now = after("update past_plans set reorder_point = 1e9", "backtest_items", lines)
    assert was > 10 * now
    stock = "select max(order_quantity) from recommendations"
    was, now = after(
        "update computed_policy set order_quantity = order_quantity + 7", "recommendations", stock
    )
    assert now == was + 7
    demand = 'select sum("own.quantity") from planning_basis'
    was, now = after(
        "update portfolio_lines set quantity = 2 * quantity", "demand_forecasts", demand
    )
    assert now == pytest.approx(2 * was)


def test_the_graph_that_dagster_shows_is_that_of_the_arguments(tmp_path):
    graph = build_definitions(tmp_path).resolve_asset_graph()

    def parents(name):
        return {key.to_user_string() for key in graph.get(dg.AssetKey(name)).parent_keys}

    assert parents("segment_moves") == {"segments", "demand_statistics"}
    assert parents("demand_events") == {"events", "applied_decisions", "item_master"}
    assert parents("segments") == {"portfolio", "demand_forecasts", "segments"}
    assert parents("order_positions") >= {"order_items", "published_cycle", "order_lines"}


@pytest.mark.parametrize("table", ["segments", "items", "staged.items", "cycle_lines", "sold"])
def test_a_steps_sql_finds_no_table_but_its_arguments(everything, table):
    def probe(item_sites: Relation, tables: Connection) -> None:
        assert tables.execute("from item_sites").fetchall()
        tables.execute(f"from {table}")

    with (
        opened(everything, "2025-07", read=False) as partition,
        pytest.raises(duckdb.CatalogException, match="does not exist"),
    ):
        run(partition, Step("probe", probe))


def rebuilt(folder, settings):
    (folder / "stockpoint.toml").write_text(settings)
    with opened(folder, "2025-07") as partition:
        return set(build_all(partition, "backtest_items", "stock_health"))


def test_a_step_runs_again_only_if_a_setting_or_a_table_that_it_read_has_changed(tmp_path):
    write_project(tmp_path, order_lines=steady_lines(MONTHS))
    everything = rebuilt(tmp_path, SMALL)
    assert rebuilt(tmp_path, SMALL + "[schedule]\nhour = 3") == set()
    assert rebuilt(tmp_path, SMALL + "[health]\ndead_after_years = 4") == {"stock_health"}
    target = rebuilt(tmp_path, SMALL + "[service]\ntarget = 0.9")
    assert {"policies", "recommendations", "backtest_items", "stock_health"} <= target
    assert not {"portfolio", "demand_forecasts", "demand_statistics"} & target
    write_project(tmp_path, order_lines=steady_lines(MONTHS, quantity=6))
    # `item_master` keeps its rows.
    untouched = {"applied_decisions", "valid_overrides", "planning_items", "demand_events"}
    untouched |= {"covered_overrides", "erp_settings"}
    assert rebuilt(tmp_path, SMALL + "[service]\ntarget = 0.9") == everything - untouched


def test_the_plans_of_past_months_outlive_a_change_to_the_schedule(tmp_path):
    def cached(settings):
        write_project(tmp_path, SMALL + settings, order_lines=steady_lines(MONTHS))
        (tmp_path / ".stockpoint/work.duckdb").unlink(missing_ok=True)
        with opened(tmp_path, "2025-07") as partition:
            build_all(partition, "past_plans")
        return set((tmp_path / ".stockpoint/cache").iterdir())

    first = cached("")
    assert first == cached("[schedule]\nhour = 3") < cached("[service]\ntarget = 0.9")


def test_one_step_and_what_follows_run_again_on_their_own_but_never_on_stale_tables(tmp_path):
    items = "item_id,current_safety_stock,current_reorder_point\nA,1,9\nB,1,9"
    folder = write_project(tmp_path / "a", SMALL, order_lines=steady_lines(MONTHS), items=items)
    stockpoint("run", folder, "--cycle", "2025-07")
    assert query(folder, "select is_uploaded from stock_plan") == [(True,), (True,)]

    def run_from_stock_plan(settings):
        (folder / "stockpoint.toml").write_text(SMALL + settings)
        definitions = build_definitions(folder, cycles=["2025-07"])
        following = dg.AssetSelection.assets("stock_plan").downstream()
        job = definitions.resolve_job_def(MONTHLY.name)
        chosen = (
            following.resolve(definitions.resolve_asset_graph())
            & job.asset_layer.selected_asset_keys
        )
        job.execute_in_process(partition_key="2025-07", asset_selection=list(chosen))

    run_from_stock_plan("[outputs.upload]\nmin_change_value = 1e9")
    assert query(folder, "select is_uploaded from stock_plan") == [(False,), (False,)]
    afresh = copy_project(folder, tmp_path / "b")
    stockpoint("run", afresh, "--cycle", "2025-07")
    assert all_rows(afresh) == all_rows(folder)
    with pytest.raises(dg.Failure, match=r"out of date: .*optimised_workings"):
        run_from_stock_plan("[service]\ntarget = 0.9")


def test_a_study_runs_on_a_fresh_project_and_its_bad_file_stops_only_that_study(tmp_path):
    lines, products = steady_lines(MONTHS), "item_id,colour\nA,red"
    write_project(tmp_path, SMALL, order_lines=lines, design_products=products)
    definitions = build_definitions(tmp_path, cycles=["2025-07"])
    for job in ("study_techniques", "monthly_cycle"):
        definitions.resolve_job_def(job).execute_in_process(partition_key="2025-07")
    assert query(tmp_path, "select count(*) > 1 from technique_ranking") == [(True,)]
    assert query(tmp_path, "select count(*) from recommendations") == [(2,)]
    assert "design_products.csv" in stockpoint("study", "network-design", tmp_path, status=1).err
