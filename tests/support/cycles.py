"""Builds single tables of a cycle, without Dagster and without publishing."""

from contextlib import contextmanager

from stockpoint import sql
from stockpoint.assets.building import ensure
from stockpoint.assets.cycle import Cycle
from stockpoint.assets.dagster_assets import register_steps
from stockpoint.erp.ingest import ingest_table
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.workspace import open_work


@contextmanager
def built(folder, cycle_name, *tables):
    """The cycle with these tables, and those they rest on, in its work database."""
    project = Project.at(folder)
    project.state.mkdir(exist_ok=True)
    register_steps()
    with open_work(project, print) as connection:
        connection.execute(sql.load("work/setup"))
        for name in INPUT_TABLES:
            ingest_table(connection, project, name)
            connection.execute("insert into main.accepted_inputs values (?)", [name])
        cycle = Cycle(cycle_name, project, connection)
        for table in tables:
            ensure(cycle, table)
        yield cycle
