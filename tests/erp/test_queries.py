import contextlib
import logging
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import traceback
from pathlib import Path

import psycopg
import pytest
from projects import query, steady_lines, stockpoint, write_project

from stockpoint.erp.preview import staged_input
from stockpoint.erp.reading import queries, saved
from stockpoint.errors import DataError, SettingsError
from stockpoint.project.folder import Project

PASSWORD = "s3cr@t/Pass word%"
COLUMNS = "order_date::varchar, item_id, quantity"


def postgres_programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs PostgreSQL")
    return found[-1].parent


@pytest.fixture(scope="module")
def postgres():
    """The URL of a server of our own on loopback, which asks for the password."""
    programs = postgres_programs()
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        for path in (folder, folder / "password") if user else ():
            shutil.chown(path, user)

        def run(program, *arguments):
            command = [programs / program, "-D", folder / "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, timeout=120)

        run(
            "initdb",
            "-U",
            "planner",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "-N",
            "--no-locale",
            "-E",
            "UTF8",
        )
        options = f"-h 127.0.0.1 -p {port} -k '' -c fsync=off"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            address = f"planner@127.0.0.1:{port}/postgres"
            with psycopg.connect(f"postgresql://{address}", password=PASSWORD) as database:
                database.execute("""
                    create table lines as select * from (values
                        (timestamptz '2025-11-26 21:00Z', '007'::char(8), 1.200::numeric(9, 3)),
                        ('2025-11-26 09:00Z', 'Ä-1', 35),
                        ('2025-11-27 09:00Z', 'Ä-1', null)
                    ) as given (budat, matnr, menge)""")
            yield f"postgresql+psycopg://{address}"
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


def from_postgres(work, url, query):
    work.set(f"""
        [inputs]
        time_zone = "Pacific/Auckland"
        [inputs.order_lines]
        url = "{url}"
        password_env = "ERP_PASSWORD"
        query = "{query}"
        """)


def test_postgresql_is_read_in_batches_with_its_types(work, postgres, monkeypatch):
    monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
    for module in (queries, saved):
        monkeypatch.setattr(module, "BATCH_ROWS", 2)
    # A cursor on the server is what keeps a large result out of memory.
    is_streamed = "exists (select from pg_cursors where statement like '%from lines%')"
    from_postgres(work, postgres, f"select * from lines where {is_streamed} order by budat")
    work.ingest()
    assert work.demand(COLUMNS) == [("2025-11-26", "Ä-1", 35), ("2025-11-27", "007", 1.2)]
    assert work.rejected() == [(3, "quantity:required")]


def test_a_query_cannot_write(work, postgres, monkeypatch):
    monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
    from_postgres(work, postgres, "select * from lines for update")
    assert "read-only transaction" in work.refusal()


@pytest.mark.parametrize(
    ("password", "query", "cause"),
    [
        (PASSWORD + "x", "select 1", "password authentication failed"),
        (PASSWORD, f"select reverse('{PASSWORD[::-1]}')::int", 'integer: "***"'),
    ],
    ids=["wrong password", "echoed by the server"],
)
def test_a_failure_names_its_cause_and_never_the_password(
    work, postgres, monkeypatch, caplog, password, query, cause
):
    monkeypatch.setenv("ERP_PASSWORD", password)
    from_postgres(work, postgres, query)
    with caplog.at_level(logging.DEBUG), pytest.raises(DataError) as failure:
        work.ingest()
    assert cause in str(failure.value)
    assert "s3cr" not in "".join(traceback.format_exception(failure.value)) + caplog.text


@pytest.mark.long
def test_a_run_leaves_the_password_in_no_file_and_no_message(work, postgres, monkeypatch):
    monkeypatch.setenv("ERP_PASSWORD", PASSWORD)
    days = "generate_series(date '2025-01-01', '2025-03-31', '1 day') as order_date"
    from_postgres(work, postgres, f"select order_date::date, 'A' as sku, 5 as qty from {days}")
    result = stockpoint("run", work.root)
    stored = stockpoint("sql", "select sum(quantity) from order_lines", "--project", work.root)
    assert "450" in stored.out
    assert "s3cr" not in result.out + result.err
    files = [path for path in work.root.rglob("*") if path.is_file()]
    assert [path for path in files if b"s3cr" in path.read_bytes()] == []


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('url = "postgresql://me:s3cret@127.0.0.1/erp"', "url holds a password"),
        ('url = "postgresql://127.0.0.1/erp?password=s3cret"', "url holds a password"),
        (
            'url = "sqlite:///erp.db"\npassword_env = "s3cret"',
            "no environment variable that is set",
        ),
        ('url = "me:s3cret@127.0.0.1/erp"', "url holds a password"),
        ('password = "s3cret"', "Put the password in an environment variable"),
    ],
)
def test_the_password_must_come_from_the_environment(work, settings, cause):
    work.set(f'[inputs.order_lines]\nquery = "select 1"\n{settings}')
    with pytest.raises(SettingsError, match=cause) as failure:
        work.ingest()
    assert "s3cret" not in "".join(traceback.format_exception(failure.value))


@pytest.mark.parametrize("typed", ["918273", '"918273"', '["918273"]'])
def test_no_fault_in_the_settings_repeats_a_password(work, typed):
    work.set(f"[inputs.items]\npassword_env = {typed}")
    with pytest.raises(SettingsError, match="password_env") as failure:
        work.ingest()
    assert "918273" not in f"{failure.value} {failure.value.__context__}"


@pytest.mark.long
@pytest.mark.parametrize(("table", "status"), [("items", 2), ("design_products", 0)])
def test_a_password_in_place_of_a_name_is_in_no_output_and_no_file(tmp_path, table, status):
    settings = f'[inputs.{table}]\nurl = "sqlite:///e.db"\nquery = "select 1"\n'
    lines = steady_lines(["2026-03", "2026-04", "2026-05"])
    write_project(tmp_path, f'{settings}password_env = "WINTER_2027"', order_lines=lines)
    assert "WINTER" not in str(stockpoint("run", tmp_path, "--cycle", "2026-06", status=status))
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"WINTER" in path.read_bytes()] == ["stockpoint.toml"]
    if not status:
        assert "WINTER" not in str(query(tmp_path, "select settings from cycles"))


def test_sqlite_is_read_again_only_when_its_rows_have_changed(work):
    work.set('[inputs.order_lines]\nurl = "sqlite:///erp.db"\nquery = "select * from lines"')
    assert "unable to open database file" in work.refusal()
    with contextlib.closing(sqlite3.connect(work.root / "erp.db", isolation_level=None)) as erp:
        erp.execute("create table lines as select '2026-05-04' date, '007' sku, 1.125 qty")
        work.ingest()
        assert not work.ingest().changed
        erp.execute("insert into lines values ('2026-05-05', 8, 3)")
    work.ingest()
    assert work.demand(COLUMNS) == [("2026-05-04", "007", 1.125), ("2026-05-05", "8", 3)]


def test_a_query_without_a_url_joins_files_and_may_only_select(work):
    work.put("heads.csv", "id,day\n1,2026-05-04\n")
    work.put("lines.csv", "id,sku,qty\n1,A,2\n1,B,3\n")
    join = "from 'inputs/heads.csv' join 'inputs/lines.csv' using (id)"
    work.set(f'inputs.order_lines.query = "{join}"')
    work.ingest()
    assert work.demand(COLUMNS) == [("2026-05-04", "A", 2), ("2026-05-04", "B", 3)]
    work.set('inputs.order_lines.query = "create table lines (id int)"')
    with pytest.raises(SettingsError, match="one select statement"):
        work.ingest()


def test_a_querys_files_are_the_projects_wherever_it_runs_from(tmp_path, monkeypatch):
    project, elsewhere = tmp_path / "Smith, Jones & Co", tmp_path / "elsewhere"
    for folder, quantity in ((project, 2), (elsewhere, 999)):
        folder.mkdir()
        (folder / "lines.csv").write_text(f"day,sku,qty\n2026-05-04,A,{quantity}\n")
    (project / "duckdb.py").write_text("raise SystemExit('a file of the project was imported')")
    (project / "stockpoint.toml").write_text("inputs.order_lines.query = \"from 'lines.csv'\"")
    monkeypatch.chdir(elsewhere)
    with staged_input(Project.at(project), "order_lines") as (connection, _):
        assert connection.execute("select quantity from staged.order_lines").fetchall() == [(2,)]


@pytest.mark.parametrize("address", ["file:erp.db?mode=rwc&uri=true", "erp.db?uri=false"])
def test_sqlite_is_read_only_whatever_its_address_says(work, address):
    with contextlib.closing(sqlite3.connect(work.root / "erp.db", isolation_level=None)) as erp:
        erp.execute("create table lines (qty)")
    work.set(f'[inputs.order_lines]\nurl = "sqlite:///{address}"\nquery = "drop table lines"')
    assert "readonly database" in work.refusal()


def test_the_password_reaches_an_odbc_address(work, monkeypatch):
    monkeypatch.setenv("ERP_PASSWORD", "s3cr};et")
    work.set("""
        [inputs.order_lines]
        url = "mssql+pyodbc:///?odbc_connect=DSN%3Derp%3BUID%3Dplanner%3B"
        password_env = "ERP_PASSWORD"
        query = "select 1"
        """)
    given = []

    def fail(url, query, target):
        given.extend(url.get_dialect()().create_connect_args(url)[0])
        raise ValueError(f"no such source: {given[0]}")

    monkeypatch.setattr(queries, "_fetch", fail)
    assert "PWD={***}" in work.refusal()
    assert given == ["DSN=erp;UID=planner;PWD={s3cr}};et}"]
