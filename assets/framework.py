"""Declares a cycle's steps. `dagster_assets` turns each into a Dagster asset."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import pandas as pd

from stockpoint.assets.cycle import Cycle
from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import Table


@dataclass(frozen=True)
class Query:
    """A step's answer in SQL: a file of `sql/`, and its `$name` parameters."""

    name: str
    parameters: Mapping[str, object] = field(default_factory=dict)


Build = Callable[[Cycle], pd.DataFrame | Query]
Write = Callable[[Cycle, Connection, Path], object]
_Build = TypeVar("_Build", bound=Build)
_Write = TypeVar("_Write", bound=Write)


@dataclass(frozen=True)
class TableStep:
    table: Table
    build: Build
    deps: tuple[str, ...]
    group: str
    study: str | None
    warnings: Mapping[str, str]


@dataclass(frozen=True)
class FileStep:
    file_name: str
    write: Write
    deps: tuple[str, ...]
    group: str
    study: str | None


TABLE_STEPS: dict[str, TableStep] = {}
FILE_STEPS: dict[str, FileStep] = {}


def table_asset(
    table: Table,
    deps: Sequence[Table | str] = (),
    *,
    study: str | None = None,
    warnings: Mapping[str, str] | None = None,
) -> Callable[[_Build], _Build]:
    """The function gives one cycle's rows of `table`, which are then checked and published.

    `warnings` names and describes further checks, which the function records in `check_results`.
    """

    def register(build: _Build) -> _Build:
        group = _group(build, study)
        TABLE_STEPS[table.name] = TableStep(
            table, build, _names(deps), group, study, warnings or {}
        )
        return build

    return register


def file_asset(
    file_name: str, deps: Sequence[Table | str] = (), *, study: str | None = None
) -> Callable[[_Write], _Write]:
    """The function writes a file of the cycle's outputs folder from the published tables."""

    def register(write: _Write) -> _Write:
        FILE_STEPS[file_name] = FileStep(
            file_name, write, _names(deps), _group(write, study), study
        )
        return write

    return register


def studies() -> list[str]:
    return sorted({step.study for step in TABLE_STEPS.values() if step.study})


def tables_of(study: str | None) -> list[Table]:
    """What a study publishes; for None, what the monthly cycle does."""
    return [step.table for step in TABLE_STEPS.values() if step.study == study]


def as_name(text: str) -> str:
    """A study's or a file's name as Dagster takes it."""
    return text.replace("-", "_").replace(".", "_")


def _names(deps: Sequence[Table | str]) -> tuple[str, ...]:
    return tuple(dep if isinstance(dep, str) else dep.name for dep in deps)


def _group(function: Callable[..., object], study: str | None) -> str:
    return as_name(f"study_{study}") if study else function.__module__.rpartition(".")[2]
