"""Runs a cycle's steps again beside it, on other settings or rows. Scenarios and budgets use it."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from stockpoint import sql
from stockpoint.assets.framework import STEPS, Step, giver_of, upstream
from stockpoint.assets.io_manager import step_tables
from stockpoint.assets.partition import Partition
from stockpoint.assets.versions import Stored, Versions, contents, digest
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.project.settings import Settings

Run = Callable[[Step, "PartitionVariant"], dict[str, object]]


class PartitionVariant:
    """`interface.Variant`. A step is skipped by the same rule as in a cycle: while its key
    holds."""

    def __init__(self, partition: Partition, run: Run) -> None:
        self.partition, self._run = partition, run
        self._stored, self._replaced = partition.versions.stored(), set[str]()

    @contextmanager
    def fork(self, settings: Settings | None = None) -> Iterator["PartitionVariant"]:
        forked, own = copy.copy(self), copy.copy(self.partition)
        own.project = replace(own.project)
        vars(own.project)["settings"] = settings or self.partition.project.settings
        own.schemas, own.loaded = dict(own.schemas), dict(own.loaded)
        own.schema = f"{own.schema}_variant"
        forked.partition, forked._stored, forked._replaced = (
            own,
            dict(self._stored),
            {*self._replaced},
        )
        with self.partition.connection.cursor() as own.connection:
            execute, schema = own.connection.execute, f"work.{own.schema}"
            execute(f"drop schema if exists {schema} cascade; create schema {schema}; use {schema}")
            execute(sql.load("work/cycle_setup"))
            own.versions = Versions(own.connection, own.project, own.name, own.request)
            try:
                yield forked
            finally:
                execute(f"use work; drop schema {schema} cascade")

    def replace(self, name: str, rows: pd.DataFrame | Portfolio) -> None:
        asset = giver_of(name)
        if isinstance(rows, Portfolio):  # its lines are too many to store again
            self.partition.loaded[name], content = rows, object()
        else:
            with step_tables(self.partition) as tables:
                content = tables.store(name, rows)
        self._stored[asset] = Stored(digest(self._stored.get(asset), content), "")
        self._replaced.add(STEPS[asset].name)

    def read(self, name: str, kind: Any = pd.DataFrame) -> Any:
        for step in dict.fromkeys(STEPS[n] for n in upstream([giver_of(name)]) if n in STEPS):
            key, last = self.partition.versions.key(step, self._stored), self._stored.get(step.name)
            if step.name not in self._replaced and (not last or last.key != key):
                found = contents(step, self._run(step, self))
                self._stored |= {asset: Stored(digest(own), key) for asset, own in found.items()}
        with step_tables(self.partition) as tables:
            return tables.table(name, kind)
