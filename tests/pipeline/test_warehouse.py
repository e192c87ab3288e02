import gzip
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from stockpoint.errors import StockpointError
from stockpoint.project.database import connect
from stockpoint.project.tables import published_tables
from stockpoint.project.warehouse import layout, publishing
from stockpoint.project.warehouse.reading import open_published

pytestmark = pytest.mark.long

CLIENT = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for statement in sys.stdin:
    print(connection.execute(statement).fetchall(), flush=True)
"""


@contextmanager
def other_program(database, read_only=False, crashes=False):
    command = [sys.executable, "-c", CLIENT, str(database), str(read_only)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as process:

        def ask(statement):
            print(statement, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        assert ask("select 1") == "[(1,)]"
        yield ask
        if crashes:
            process.kill()


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "stockpoint.duckdb"
    add_cycle(path, "2026-01")
    return path


def add_cycle(database, name, meanwhile=lambda: None):
    def write(draft):
        draft.execute("insert into cycles (cycle) values (?)", [name])
        meanwhile()

    with connect(database.with_name("work.duckdb")) as work:
        return publishing.publish(work, database, write)


def rows(database, query="select cycle from cycles order by 1"):
    with open_published(database) as published:
        return [row[0] for row in published.execute(query).fetchall()]


def test_every_table_and_column_has_a_comment_and_old_clients_can_open_the_file(database):
    own = "where database_name = 'stockpoint'"
    assert len(rows(database, f"from duckdb_tables() {own}")) == len(published_tables()) + 1
    for listing in ("duckdb_tables()", "duckdb_columns()"):
        query = f"select table_name from {listing} {own} and not internal and comment is null"
        assert rows(database, query) == []
    tags = rows(database, "select tags from duckdb_databases() where path is not null")
    assert tags[0]["storage_version"] == "v1.2.0+"


def test_a_copy_made_ahead_is_the_only_one_and_goes_if_nothing_is_published(database, monkeypatch):
    copies, copy = [], publishing.files.copy
    monkeypatch.setattr(publishing.files, "copy", lambda *pair: copies.append(pair) or copy(*pair))
    with publishing.copying_ahead(database):
        add_cycle(database, "2026-02")
    assert len(copies) == 1
    with publishing.copying_ahead(database):
        pass
    assert rows(database) == ["2026-01", "2026-02"]
    assert not list(database.parent.glob("*.draft*"))


def test_what_a_user_writes_after_the_copy_was_made_ahead_is_kept(database, monkeypatch):
    is_copied, copy = threading.Event(), publishing.files.copy
    monkeypatch.setattr(publishing.files, "copy", lambda *pair: (copy(*pair), is_copied.set())[0])
    with publishing.copying_ahead(database):
        assert is_copied.wait(30)
        with duckdb.connect(database) as client:
            client.execute("create table mine as select 7 as n")
        add_cycle(database, "2026-02")
    assert rows(database, "from mine") == [7]
    assert rows(database) == ["2026-01", "2026-02"]


def test_a_dropped_view_and_a_changed_comment_come_back_with_the_next_cycle(database):
    comments = "select (table_name, column_name, comment) from duckdb_columns() order by all"
    before = rows(database, comments)
    with duckdb.connect(database) as client:
        client.execute("drop view latest.kpis; comment on column segments.segment is 'mine'")
    add_cycle(database, "2026-09")
    assert rows(database, comments) == before


def test_latest_shows_the_newest_cycle_also_when_attached_under_another_name(database):
    add_cycle(database, "2026-03")
    add_cycle(database, "2026-02")
    with duckdb.connect() as client:
        client.execute(f"attach '{database}' as plan (read_only)")
        assert client.sql("select cycle from plan.latest.cycles").fetchall() == [("2026-03",)]


@pytest.mark.parametrize("read_only", [True, False])
def test_a_program_that_holds_the_file_blocks_nothing_and_keeps_its_cycle(database, read_only):
    with other_program(database, read_only) as ask:
        assert rows(database) == ["2026-01"]
        notices = add_cycle(database, "2026-02")
        assert ask("select cycle from cycles") == "[('2026-01',)]"
        assert rows(database) == ["2026-01", "2026-02"]
    assert len(notices) == (0 if read_only else 1)


@pytest.mark.parametrize("crashes", [True, False])
def test_tables_still_in_a_writers_log_survive(database, crashes):
    with other_program(database, crashes=crashes) as ask:
        ask("create table mine as select 7 as n; create view doubled as select 2 * n from mine")
        add_cycle(database, "2026-02")
        with duckdb.connect(database, read_only=True) as client:
            assert client.sql("from doubled").fetchall() == [(14,)]
        ask("insert into mine values (8)")
    add_cycle(database, "2026-03")
    assert rows(database, "from doubled order by 1") == [14, 16]
    assert sorted(path.name for path in database.parent.iterdir()) == [database.name, "work.duckdb"]


def test_a_log_begun_by_an_old_session_is_not_replayed_into_the_new_file(database):
    with other_program(database) as ask:
        add_cycle(database, "2026-02")
        ask("create table late as select 1; delete from cycles")
        add_cycle(database, "2026-03")
    add_cycle(database, "2026-04")
    assert rows(database) == ["2026-01", "2026-02", "2026-03", "2026-04"]
    assert rows(database, "from late") == [1]


def test_a_table_changed_in_both_sessions_is_kept_twice(database):
    with other_program(database) as ask:
        ask("create table mine as select 1 as n")
        add_cycle(database, "2026-02")
        with duckdb.connect(database) as client:
            client.execute("update mine set n = 2")
        ask("update mine set n = 3")
    add_cycle(database, "2026-03")
    (spare,) = rows(database, "select name from (show tables) where name like 'mine_held%'")
    assert (rows(database, "from mine"), rows(database, f"from {spare}")) == ([2], [3])


def test_a_table_added_while_the_draft_is_written_survives(database):
    def add_table_once():
        if not added:
            with other_program(database) as ask:
                added.append(ask("create table mine as select 7"))

    added = []
    add_cycle(database, "2026-02", add_table_once)
    assert (rows(database), rows(database, "from mine")) == (["2026-01", "2026-02"], [7])


def test_a_rename_that_stays_refused_leaves_the_old_file_and_says_what_to_do(database, monkeypatch):
    def refuse(self, target):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(publishing, "_RENAME_PATIENCE_SECONDS", 0)
    with pytest.raises(StockpointError, match="Close that program"):
        add_cycle(database, "2026-02")
    assert rows(database) == ["2026-01"]


def test_a_newer_format_is_refused_and_left_unchanged(database):
    with duckdb.connect(database) as client:
        client.execute("update stockpoint_format set format_version = 99")
    before = database.read_bytes()
    for attempt in (lambda: rows(database), lambda: add_cycle(database, "2026-02")):
        with pytest.raises(StockpointError, match=r"format version 99.*Upgrade Stockpoint"):
            attempt()
    assert database.read_bytes() == before


def test_an_older_format_is_migrated_and_gains_the_missing_columns(database, monkeypatch):
    with duckdb.connect(database) as client:
        client.execute("alter table cycles rename product_version to release")
        client.execute("update cycles set release = 'old'; alter table cycles drop settings")
    rename = "alter table cycles rename release to product_version"
    monkeypatch.setitem(layout.MIGRATIONS, layout.FORMAT_VERSION, lambda c: c.execute(rename))
    monkeypatch.setattr(layout, "FORMAT_VERSION", layout.FORMAT_VERSION + 1)
    add_cycle(database, "2026-02")
    assert rows(database, "select product_version from cycles order by cycle") == ["old", None]
    assert rows(database, "select settings from latest.cycles") == [None]
    assert rows(database, "select format_version from stockpoint_format") == [layout.FORMAT_VERSION]


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_is_read_with_every_table_and_column_and_left_unchanged(tmp_path, version):
    packed = Path(__file__).parents[1] / f"fixtures/format_{version}.duckdb.gz"
    path = tmp_path / "stockpoint.duckdb"
    path.write_bytes(before := gzip.decompress(packed.read_bytes()))
    with open_published(path) as published:
        for name, table in published_tables().items():
            assert set(table.names) <= set(published.sql(f"from latest.{name}").columns)
        with pytest.raises(duckdb.Error, match="read-only"):
            published.execute("delete from cycles")
    if version == 1:
        query = "select usual_daily_demand = mean_daily_demand from demand_statistics"
        assert set(rows(path, query)) == {True}
    assert path.read_bytes() == before


def test_a_studys_newest_rows_are_still_shown_in_an_older_file(tmp_path):
    path = tmp_path / "stockpoint.duckdb"
    both = (
        "insert into cycles (cycle) values ('2026-02'); insert into kpis (cycle) values ('2026-01')"
    )
    with connect(tmp_path / "work.duckdb") as work:
        publishing.publish(work, path, lambda draft: draft.execute(both), study_tables=["kpis"])
    with duckdb.connect(path) as client:
        client.execute("alter table kpis drop item_count")
    assert rows(path, "select (cycle, item_count) from latest.kpis") == [("2026-01", None)]


def test_a_current_file_is_read_in_place(database):
    assert rows(database, "select path from duckdb_databases() where not internal") == [
        str(database)
    ]


def test_a_users_table_under_one_of_our_names_is_never_overwritten(tmp_path):
    path = tmp_path / "stockpoint.duckdb"
    with duckdb.connect(path) as client:
        client.execute("create table policies as select 'mine'")
    with pytest.raises(StockpointError, match="your own table or view named policies"):
        add_cycle(path, "2026-01")
    assert rows(path, "from policies") == ["mine"]
