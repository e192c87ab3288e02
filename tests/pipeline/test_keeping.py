import hashlib
import shutil
import signal
import threading

import duckdb
import pytest
from filelock import FileLock
from mishaps import Point, die, fill_disk, run_until
from projects import all_rows, query, steady_lines, stockpoint, write_project

from stockpoint import __version__
from stockpoint.pipelines.instance import open_instance
from stockpoint.project.folder import Project
from stockpoint.project.workspace import project_lock

pytestmark = pytest.mark.long

CYCLE, MONTHS = "2025-04", ["2025-01", "2025-02", "2025-03"]
SETTINGS = "[policy]\napproach = 'textbook'\ncompare = []\n[backtest]\nmonths = 0"
FILES = "stockpoint.project.warehouse.files"
PUBLISHING = "stockpoint.project.warehouse.publishing"

WHILE_BUILDING = [
    Point("stockpoint.pipelines.running.fail_killed_runs"),
    Point("stockpoint.assets.resource.open_work"),
    Point("stockpoint.erp.store.create_views"),
    Point("stockpoint.erp.ingest.settle"),
    Point("stockpoint.erp.store.write_state"),
    Point("stockpoint.quality.inputs.validate"),
    Point("stockpoint.assets.history.customer_portfolio", delay_seconds=0.01),
    Point("stockpoint.assets.building.validate", 2),
    Point("stockpoint.assets.io_manager.store_rows", 6),
    Point("stockpoint.assets.publish._store_records"),
]
WHILE_PUBLISHING = [
    Point(f"{FILES}.copy"),
    Point("stockpoint.project.warehouse.held.ended_sessions"),
    Point("stockpoint.project.warehouse.layout.upgrade", delay_seconds=0.01),
    Point("stockpoint.assets.publish._replace_rows", 2),
    Point("stockpoint.assets.publish._replace_rows", 9),
    Point("stockpoint.assets.publish._replace_input"),
    Point(f"{PUBLISHING}._take_over"),
    Point("stockpoint.project.warehouse.held.user_objects", delay_seconds=0.02),
    Point(f"{FILES}.flush"),
    Point(f"{PUBLISHING}._swap"),
    Point("pathlib.Path.replace"),
]
AFTER_THE_SWAP = [Point(f"{FILES}.flush", 2), Point("stockpoint.assets.publish.Versions")]


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    """A project whose export was corrected after a run, and its tables before and after."""
    root = tmp_path_factory.mktemp("keeping")
    folder = write_project(root / "old", SETTINGS, order_lines=steady_lines(MONTHS))
    stockpoint("run", folder, "--cycle", CYCLE)
    with duckdb.connect(folder / "stockpoint.duckdb") as client:
        client.execute("create table mine as select 7 as n")
    write_project(folder, SETTINGS, order_lines=steady_lines(MONTHS, quantity=9))
    undisturbed = shutil.copytree(folder, root / "new")
    stockpoint("run", undisturbed, "--cycle", CYCLE)
    old, new = all_rows(folder), all_rows(undisturbed)
    assert old["recommendations"] != new["recommendations"]
    assert new["mine"] == [(7,)]
    return folder, old, new


def test_a_run_killed_at_any_point_leaves_the_old_cycle_or_the_new_one(states, tmp_path):
    source, old, new = states
    folder = shutil.copytree(source, tmp_path / "plan")
    # Each run starts on the wreck of the one before, and must get further than that one.
    for point in (*WHILE_BUILDING, *WHILE_PUBLISHING, *AFTER_THE_SWAP):
        step = None if point in WHILE_BUILDING else "published_cycle"
        status, messages = run_until(folder, CYCLE, point, die, step)
        assert status == -signal.SIGKILL, (point, messages)
        found = all_rows(folder)
        if point.delay_seconds:
            assert found in (old, new), point
        else:
            assert found == (new if point in AFTER_THE_SWAP else old), point
        shutil.copy(source / "stockpoint.duckdb", folder)
    stockpoint("run", folder, "--cycle", CYCLE)
    assert all_rows(folder) == new
    assert not list(folder.glob("*.draft*"))
    with open_instance(Project.at(folder)) as instance:
        assert all(run.is_finished for run in instance.get_runs())


def test_a_full_disk_is_named_leaves_the_tables_whole_and_the_next_run_works(states, tmp_path):
    source, old, new = states
    folder = shutil.copytree(source, tmp_path / "plan")
    for point in (Point("stockpoint.erp.ingest.settle"), Point(f"{FILES}.copy")):
        status, messages = run_until(folder, CYCLE, point, fill_disk)
        assert status == 1
        assert "The disk is full" in messages
        assert all_rows(folder) == old
    stockpoint("run", folder, "--cycle", CYCLE)
    assert all_rows(folder) == new


def test_a_second_run_says_why_it_cannot_start(tmp_path):
    folder = write_project(
        tmp_path, "[compute]\nwait_minutes = 0", order_lines=steady_lines(MONTHS)
    )
    (folder / ".stockpoint").mkdir()
    with FileLock(folder / ".stockpoint/run.lock"):
        result = stockpoint("run", folder, status=1)
    assert "Another run is still using" in result.err
    assert not (folder / "stockpoint.duckdb").exists()


def test_a_second_run_waits_for_the_first(tmp_path):
    (tmp_path / ".stockpoint").mkdir()
    first, events = FileLock(tmp_path / ".stockpoint/run.lock", thread_local=False), []

    def end_first():
        events.append("first ends")
        first.release()

    first.acquire()
    with project_lock(Project.at(tmp_path), lambda _: threading.Timer(0.1, end_first).start()):
        events.append("second starts")
    assert events == ["first ends", "second starts"]


def test_a_cycle_records_its_settings_fingerprints_and_version(states):

    folder = states[0].with_name("new")
    recorded = query(
        folder,
        """select product_version, settings ->> '$.policy.approach',
        settings ->> '$.service.target',
        input_fingerprints -> 'order_lines' ->> 'inputs/order_lines.csv' from cycles""",
    )
    digest = hashlib.sha256((folder / "inputs/order_lines.csv").read_bytes()).hexdigest()
    assert recorded == [(__version__, "textbook", "0.95", digest)]
