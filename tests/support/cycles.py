"""Builds single tables of a cycle, without Dagster and without publishing."""

from contextlib import contextmanager
from types import SimpleNamespace

from stockpoint.assets.building import build, refusal
from stockpoint.assets.framework import STEPS, STORES, register_steps, upstream
from stockpoint.assets.ingest import read_input
from stockpoint.assets.interface import Request
from stockpoint.assets.io_manager import step_tables
from stockpoint.assets.partition import Partition
from stockpoint.assets.versions import Versions
from stockpoint.erp.ingest import ingest_table
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.workspace import open_work


@contextmanager
def opened(folder, name, lanes=None, read=True):
    """A month's or a day's partition of the work database, with every input read."""
    project = Project.at(folder)
    project.state.mkdir(exist_ok=True)
    register_steps()
    with open_work(project, print) as connection:
        versions = Versions(connection, project)
        for table in INPUT_TABLES if read else ():
            versions.record(table, ingest_table(connection, project, table).version)
        for store, (_, tables) in STORES.items() if read else ():
            versions.record(store, read_input(connection, project, tables[0]).content)
        yield Partition(name, project, connection, Request(lanes))


def steps_for(*tables):
    """Each after those that it rests on."""
    return list(dict.fromkeys(STEPS[name] for name in upstream(tables) if name in STEPS))


def build_all(partition, *tables):
    """The assets of the steps that had to run for these tables."""
    made = []
    for step in steps_for(*tables):
        made += step.assets * build(partition, step)
        assert not refusal(partition, step)
    return made


def build_alone(folder, name, asset):
    """For a process of its own. It reads no input."""
    with opened(folder, name, read=False) as partition:
        partition.versions.forget(asset)
        assert build(partition, STEPS[asset])


@contextmanager
def built(folder, cycle_name, *tables):
    """The work database with these tables and those that they rest on, and any portfolio."""
    with opened(folder, cycle_name) as partition:
        build_all(partition, *tables)
        project = partition.project
        cycle = SimpleNamespace(
            connection=partition.connection, project=project, settings=project.settings
        )
        if "portfolio" in upstream(tables):
            with step_tables(partition) as own:
                cycle.portfolio = own.portfolio("portfolio")
        yield cycle
