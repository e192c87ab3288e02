"""Runs one step by itself, on the tables that a partition has."""

from stockpoint.assets.building import run
from stockpoint.assets.framework import STEPS


def rows_of(partition, table, **given):
    """The table as its step gives it now. Keywords replace the step's arguments."""
    run(partition, STEPS[table], **given)
    return partition.connection.sql(f"from {table}").df()
