import sys
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pytest
from dagster._core.instance.ref import InstanceRef
from dagster._core.workspace.context import WorkspaceProcessContext
from dagster._core.workspace.load_target import WorkspaceFileTarget
from projects import query, steady_lines, write_project

from stockpoint.pipelines.definitions import build_definitions
from stockpoint.pipelines.instance import open_instance
from stockpoint.project.folder import Project

pytestmark = pytest.mark.long

CHECKOUT = Path(__file__).resolve().parents[2]
OWN_LOCATION = """
import dagster as dg
from stockpoint.pipelines.definitions import build_definitions

@dg.asset(deps=["published_cycle"])
def purchasing_dashboard(): ...

defs = dg.Definitions.merge(build_definitions({folder!r}), dg.Definitions([purchasing_dashboard]))
"""


def test_a_tick_publishes_the_month_that_has_begun_in_the_schedules_time_zone(tmp_path):
    settings = "[schedule]\nday = 1\nhour = 6\ntime_zone = 'Pacific/Auckland'"
    write_project(tmp_path, settings, order_lines=steady_lines(["2025-01", "2025-02", "2025-03"]))
    definitions = build_definitions(tmp_path, cycles=["2025-04"])
    schedule = definitions.resolve_schedule_def("monthly_schedule")
    assert (schedule.cron_schedule, schedule.execution_timezone) == (
        "0 6 1 * *",
        "Pacific/Auckland",
    )
    context = dg.build_schedule_context(
        scheduled_execution_time=datetime(2025, 3, 31, 17, tzinfo=UTC),
        repository_def=definitions.get_repository_def(),
    )
    (request,) = schedule.evaluate_tick(context).run_requests
    job = definitions.resolve_job_def(schedule.job_name)
    result = job.execute_in_process(partition_key=request.partition_key)
    assert query(tmp_path, "select distinct cycle from recommendations") == [("2025-04",)]
    assert (tmp_path / "outputs/2025-04/report.html").exists()
    of_step = result.asset_materializations_for_node("recommendations")
    (shown,) = (each for each in of_step if each.asset_key.path == ["recommendations"])
    assert shown.metadata["dagster/row_count"].value == 2
    assert "reorder\\_point" in shown.metadata["preview"].value


def test_a_failed_run_is_handed_to_the_notice_program(tmp_path):
    program = [sys.executable, "-c", "import sys; open('told', 'w').write(sys.stdin.read())"]
    write_project(tmp_path, f"[schedule]\non_failure = {program!r}")
    definitions = build_definitions(tmp_path)
    with dg.instance_for_test() as instance:
        job = definitions.resolve_job_def("read_inputs")
        result = job.execute_in_process(instance=instance, raise_on_error=False)
        context = dg.build_run_status_sensor_context(
            "failure_notice", result.get_run_failure_event(), instance, result.dagster_run
        )
        definitions.resolve_sensor_def("failure_notice")(context.for_run_failure())
    assert "There are no order lines" in (tmp_path / "told").read_text()


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return build_definitions(tmp_path_factory.mktemp("graph")).resolve_asset_graph()


def test_every_asset_is_described_and_every_table_has_its_columns_and_a_check(graph):
    for node in graph.asset_nodes:
        assert node.is_materializable, node.key
        assert node.description, node.key
        if "duckdb" in node.kinds and not node.key.path[0].startswith("published_"):
            assert node.metadata["dagster/column_schema"].columns, node.key
            assert node.check_keys, node.key


def test_command_line_runs_are_in_the_projects_instance(sample_project):
    with dg.DagsterInstance.from_config(str(sample_project / ".stockpoint/dagster")) as instance:
        assert instance.get_materialized_partitions(dg.AssetKey("recommendations")) >= {"2025-07"}
        assert not instance.telemetry_enabled


def test_dagster_dev_in_the_checkout_sends_no_telemetry(tmp_path):
    reference = InstanceRef.from_dir(str(tmp_path), config_dir=str(CHECKOUT))
    with dg.DagsterInstance.from_ref(reference) as instance:
        assert not instance.telemetry_enabled


@pytest.mark.parametrize("name", ["Plan [2026]", "Shared%20Documents", "why?"])
def test_any_folder_name_gets_its_own_settings_and_log(tmp_path, monkeypatch, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with open_instance(Project.at(write_project(tmp_path / name))) as instance:
        assert not instance.telemetry_enabled
        assert instance.all_asset_keys() == []
    assert {path.name for path in tmp_path.iterdir()} == {name, "cache"}


def test_a_project_loads_as_a_code_location_beside_a_deployments_own_assets(tmp_path, monkeypatch):
    monkeypatch.setenv("STOCKPOINT_PROJECT", str(write_project(tmp_path)))
    (tmp_path / "own.py").write_text(OWN_LOCATION.format(folder=str(tmp_path)))
    (tmp_path / "workspace.yaml").write_text("load_from:\n  - python_file: own.py")
    target = WorkspaceFileTarget(
        [str(CHECKOUT / "workspace.yaml"), str(tmp_path / "workspace.yaml")]
    )
    with dg.instance_for_test() as instance, WorkspaceProcessContext(instance, target) as workspace:
        locations = workspace.create_request_context().code_locations
        repositories = [r for location in locations for r in location.get_repositories().values()]
        assert [repository.has_job("monthly_cycle") for repository in repositories] == [True, True]
        names = [{key.path[0] for key in r.asset_graph.get_all_asset_keys()} for r in repositories]
    assert names[0] ^ names[1] == {"purchasing_dashboard"}


def test_served_definitions_stay_the_same_when_a_suite_is_added(tmp_path):
    def checks():
        return build_definitions(tmp_path).resolve_asset_graph().asset_check_keys

    before = checks()
    (tmp_path / "expectations").mkdir()
    (tmp_path / "expectations/items.json").write_text('{"expectations": []}')
    assert checks() == before
    assert dg.AssetCheckKey(dg.AssetKey("items"), "own_expectations") in before
