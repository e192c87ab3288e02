"""Declares the steps and their jobs. A step's arguments are its lineage.

An argument's annotation says what it gets: a section of the settings, one of the types of
`interface`, or else the table that has the argument's name.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from stockpoint import assets, sql
from stockpoint.assets.interface import Earlier, Period, Published, Request, Variant
from stockpoint.erp.ingest import needs
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.options.base import Options
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.scenarios import ScenarioFiles
from stockpoint.project.settings import Settings
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.tables.schema import Table

Function = Callable[..., Any]
_Function = TypeVar("_Function", bound=Function)
_GIVEN = (
    Period,
    Request,
    Earlier,
    Published,
    Connection,
    Cache,
    Project,
    Path,
    Variant,
    ScenarioFiles,
)

INPUT_VIEWS = {
    "cycle_lines": ("order_lines", sql.load("marts/cycle_lines")),
    "raw_items": ("items", "from work.raw.items"),
    "raw_items_filtered": ("items", "from work.raw.items_filtered"),
    "reversed_receipts": ("receipts", "from work.raw.reversed_receipts"),
    "raw_receipts": ("receipts", "from work.raw.receipts"),
}
"""Further arguments, each with its input and its query. `raw_` includes the rejected rows."""


@dataclass(frozen=True)
class Job:
    """Steps whose tables are published together, for one month or for one day."""

    name: str
    description: str
    publication: str
    """The asset that swaps its tables into the published file."""
    study: str | None = None
    is_daily: bool = False
    cron: Callable[[Settings], str] | None = None
    """When its schedule fires; an empty text for never."""


MONTHLY = Job(
    "plan_cycle", "Plan and publish one cycle from the inputs as last read.", "published_cycle"
)


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    run: Function
    tables: tuple[Table, ...] = ()
    """Those that it publishes. Each is an asset."""
    job: Job = MONTHLY
    working: tuple[str, ...] = ()
    """Unpublished tables that other steps can take as arguments."""
    kept_by_day: tuple[Table, ...] = ()
    """In a daily job, the tables that keep each `order_date`'s rows; the others are replaced."""
    adds_to: tuple[Table, ...] = ()
    """The cycle's tables to which it adds the rows of further scenarios, from `added_<table>`."""
    warnings: Mapping[str, str] = field(default_factory=dict)
    """Names and describes further checks, whose outcomes the step yields."""
    is_early: bool = False
    """Whether it runs as soon as it can, so that its checks need not wait for the planning."""
    parts: tuple["Step", ...] = ()
    """Steps of another job that it runs in turn, in place of a function of its own."""

    @property
    def assets(self) -> list[str]:
        return list(dict.fromkeys([self.name, *(table.name for table in self.tables)]))

    @cached_property
    def arguments(self) -> dict[str, Any]:
        """Each one's annotation, by its name."""
        hints = [get_type_hints(step.run) for step in self.parts or (self,)]
        return {name: kind for own in hints for name, kind in own.items() if name != "return"}

    @cached_property
    def sources(self) -> dict[str, str]:
        """For each argument that is a table, the asset that gives it."""
        names = (name for name, kind in self.arguments.items() if not is_given(kind))
        return {name: giver_of(name, self.job) for name in names}

    @property
    def earlier(self) -> list[str]:
        """The tables that it reads from earlier cycles."""
        return [n.removeprefix("earlier_") for n, kind in self.arguments.items() if kind is Earlier]

    @cached_property
    def deps(self) -> tuple[str, ...]:
        names = [asset for asset in self.sources.values() if asset != self.name]
        if Published in self.arguments.values():
            names.append((self.job if self in FILES.values() else MONTHLY).publication)
        return tuple(dict.fromkeys(names))


STEPS: dict[str, Step] = {}
"""By the name of each of its assets."""
FILES: dict[str, Step] = {}
"""By the name of the file."""
STORES: dict[str, tuple[Function, tuple[Table, ...]]] = {}
"""The inputs that are no exports."""


def table_asset(
    *tables: Table, name: str = "", study: str = "", **options: Any
) -> Callable[[_Function], _Function]:
    """The function returns one table's rows, or yields `Results`. `options` are fields of `Step`.

    The step has its first table's name. With a `name`, it is also an asset that is not published.
    """
    if study:
        options["job"] = study_job(study)

    def register(run: _Function) -> _Function:
        step = Step(name or tables[0].name, run, tables, **options)
        STEPS.update(dict.fromkeys(step.assets, step))
        return run

    return register


def file_asset(
    file_name: str, *, study: str | None = None, job: Job = MONTHLY
) -> Callable[[_Function], _Function]:
    """The function writes the file to its `Path`, after the job's publication."""

    def register(write: _Function) -> _Function:
        FILES[file_name] = Step(as_name(file_name), write, job=study_job(study) if study else job)
        return write

    return register


def input_asset(*tables: Table) -> Callable[[_Function], _Function]:
    """An input that is no export. The function takes a `Project` and gives each table's rows.

    The asset has the first table's name. Each is `staged.<name>`, and a cycle publishes it whole.
    """

    def register(read: _Function) -> _Function:
        STORES[tables[0].name] = read, tables
        return read

    return register


def is_given(kind: Any) -> bool:
    """Whether an argument with this annotation comes from the run, and not from a table."""
    is_settings = isinstance(kind, type) and issubclass(kind, Options)
    return is_settings or kind in _GIVEN


def giver_of(table: str, job: Job = MONTHLY) -> str:
    """The asset. A job's own steps come first, as `orders` has its own item master."""
    register_steps()
    for step in (*steps_of(job), *steps_of(MONTHLY)):
        if table in step.working:
            return step.name
        if table in step.assets:
            return table
    for store, (_, tables) in STORES.items():
        if table in (each.name for each in tables):
            return store
    if (name := INPUT_VIEWS.get(table, (table,))[0]) not in INPUT_TABLES:
        raise LookupError(f"No input and no step of {job.name} gives a table named {table}.")
    return name


def as_name(text: str) -> str:
    """A study's or a file's name as Dagster takes it."""
    return text.replace("-", "_").replace(".", "_")


def study_job(study: str) -> Job:
    name = as_name(study)
    return Job(
        f"study_{name}", f"The {study} study of one cycle.", f"published_{name}_study", study
    )


@cache
def register_steps() -> None:
    """Import every module of this package, which registers its steps."""
    for module in pkgutil.walk_packages(assets.__path__, f"{assets.__name__}."):
        importlib.import_module(module.name)


def jobs() -> list[Job]:
    register_steps()
    return list(dict.fromkeys(step.job for step in STEPS.values()))


def steps_of(job: Job) -> list[Step]:
    return [step for step in dict.fromkeys(STEPS.values()) if step.job == job]


def assets_in(job: Job) -> list[str]:
    return [name for step in steps_of(job) for name in step.assets]


def with_siblings(name: str) -> list[str]:
    """The asset, and the others of its step."""
    return STEPS[name].assets if name in STEPS else [name]


def tables_of(job: Job) -> list[Table]:
    return [table for step in steps_of(job) for table in step.tables]


@cache
def deps_of(name: str) -> tuple[str, ...]:
    register_steps()
    return needs(name) if name in INPUT_TABLES else STEPS[name].deps if name in STEPS else ()


def upstream(names: Iterable[str]) -> list[str]:
    """These assets and all that they rest on, each after its own. A publication ends the search."""
    found: dict[str, None] = {}

    def visit(name: str) -> None:
        if name not in found:
            for dep in deps_of(name):
                visit(dep)
            found[name] = None

    for name in names:
        visit(name)
    return list(found)


def inputs_of(job: Job) -> list[str]:
    """The inputs that a job answers for. The cycle's are all but those that only others read."""

    def read_by(chosen: Iterable[Job]) -> set[str]:
        return set(upstream(name for each in chosen for name in assets_in(each)))

    others = read_by(jobs() if job == MONTHLY else [job]) - read_by([MONTHLY])
    return [name for name in (*INPUT_TABLES, *STORES) if (name in others) != (job == MONTHLY)]
