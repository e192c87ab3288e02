"""Runs a step in the work database and checks its tables, unless its key is unchanged."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack

from stockpoint import sql
from stockpoint.assets.framework import STORES, Step, jobs, tables_of, upstream
from stockpoint.assets.interface import Checked, Notice, Variant
from stockpoint.assets.io_manager import step_tables
from stockpoint.assets.partition import Partition, store_outcomes
from stockpoint.assets.variants import PartitionVariant
from stockpoint.assets.versions import contents
from stockpoint.errors import SettingsError, StockpointError
from stockpoint.methods.approaches import APPROACHES
from stockpoint.project.folder import Project
from stockpoint.project.memory import freeing_afterwards
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.quality.engine import Outcome
from stockpoint.quality.suites import validate
from stockpoint.quality.user_suites import check_own_suite, require_known_tables

_NAMES_SHOWN = 5


def require_known_names(project: Project) -> None:
    """Of the approaches in the settings, and of the tables that have a suite of the user's."""
    computed = [table.name for job in jobs() for table in tables_of(job)]
    require_known_tables(project, [*INPUT_TABLES, *STORES, *computed])
    for name in (project.settings.policy.approach, *project.settings.policy.compare):
        if name not in APPROACHES:
            raise SettingsError(
                f'{project.settings_file}: there is no approach "{name}". '
                f"Choose from {', '.join(sorted(APPROACHES))}."
            )


def require_current(partition: Partition, name: str, deps: Iterable[str]) -> None:
    """A run of a few assets must not mix tables of different inputs or settings."""
    publications = {job.publication for job in jobs()}
    if names := partition.versions.outdated(n for n in upstream(deps) if n not in publications):
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        raise StockpointError(
            f"{name} of {partition.name} rests on assets that are missing or out of date: "
            f"{', '.join(names[:_NAMES_SHOWN])}{more}. Materialize it together with its upstream "
            "assets, or use `stockpoint run`; whatever is still current is skipped."
        )


def build(partition: Partition, step: Step) -> bool:
    """False if the step was current. Its assets get versions only once they pass their checks."""
    require_current(partition, step.name, step.deps)
    if not partition.versions.outdated(step.assets):
        return False
    partition.versions.forget(*step.assets)
    with freeing_afterwards(
        partition.connection, partition.project.settings.compute.memory_limit_gb
    ):
        digests = run(partition, step)
    for table in step.tables:
        connection, source = partition.connection, sql.identifier(table.name)
        found = validate(connection, table, source)
        found += check_own_suite(connection, partition.project, table, source)
        _record_checks(partition, table.name, table.name, found)
    if not refusal(partition, step):
        key = partition.versions.key(step, partition.versions.stored())
        for name, content in contents(step, digests).items():
            partition.versions.record(name, content, key)
        partition.built.update(step.assets)
    return True


def _run_in_variant(step: Step, variant: PartitionVariant) -> dict[str, object]:
    return run(variant.partition, step, variant)


def run(
    partition: Partition, step: Step, variant: PartitionVariant | None = None, **given: object
) -> dict[str, object]:
    """Calls the step's function, and stores what it gives. Returns each table's digest."""
    for records in ("cycle_notices", "check_results"):
        query = f"delete from {records} where list_contains(?, topic)"
        partition.connection.execute(query, [step.assets])
    for name in step.working:
        partition.connection.execute(
            f"drop table if exists {partition.schema}.{sql.identifier(name)}"
        )
        partition.schemas[name] = partition.schema
    digests: dict[str, object] = {}
    for name in (name for name, kind in step.arguments.items() if kind is Variant):
        given[name] = variant or PartitionVariant(partition, _run_in_variant)
    for part in step.parts or (step,):
        with step_tables(partition) as tables, ExitStack() as opened:
            wanted = {name: kind for name, kind in part.arguments.items() if name not in given}
            loaded = {
                name: tables.argument(step, name, own, opened) for name, own in wanted.items()
            }
            results = part.run(**loaded, **given)
            if not isinstance(results, Iterator):
                results = [] if results is None else [([*part.tables, part.name][0], results)]
            for result in results:
                if isinstance(result, Notice):
                    _record_notice(partition, step.name, result)
                elif isinstance(result, Checked):
                    _record_checks(partition, step.name, result.table, [result.outcome])
                else:
                    digests[getattr(result[0], "name", result[0])] = tables.store(*result)
            digests |= {t.name: tables.store(t, ()) for t in part.tables if t.name not in digests}
    return digests


def _record_notice(partition: Partition, topic: str, notice: Notice) -> None:
    row = [topic, notice.severity, notice.text]
    partition.connection.execute("insert into cycle_notices values (?, ?, ?)", row)


def _record_checks(partition: Partition, topic: str, table: str, found: list[Outcome]) -> None:
    store_outcomes(partition.connection, "check_results", topic, table, found)
    for outcome in found:
        if outcome.message and outcome.severity == "warn":
            _record_notice(partition, topic, Notice(outcome.message, "warning"))


def outcomes(partition: Partition, asset: str) -> list[Outcome]:
    query = "select * exclude (topic, input_table) from check_results where topic = ?"
    return [Outcome(*row) for row in partition.connection.execute(query, [asset]).fetchall()]


def refusal(partition: Partition, step: Step) -> str | None:
    """Why the run must stop, if the step broke a critical expectation."""
    for name in step.assets:
        if failed := [
            o for o in outcomes(partition, name) if o.unexpected_count and o.severity == "stop"
        ]:
            return _refusal(partition, name, failed)
    return None


def _refusal(partition: Partition, name: str, failed: list[Outcome]) -> str:
    lines = [f"The computed table {name} failed its checks, so nothing was published:"]
    for o in failed:
        told = f"{o.rule}: {o.unexpected_count:,} row(s), such as {', '.join(o.examples)}"
        lines.append(f"  {o.message or told}")
    work = partition.project.state / "work.duckdb"
    lines.append(f"Its rows are in {partition.schema}.{name} of {work}.")
    if not all(outcome.message for outcome in failed):
        lines.append("Look there for extreme inputs; without any, this is a fault in Stockpoint.")
    return "\n".join(lines)
