"""Lists what programs may rely on. Run this file to add what is new to the released list."""

import inspect
from pathlib import Path

import typer

from stockpoint.methods.approaches import APPROACHES
from stockpoint.pipelines import cli, definitions
from stockpoint.project.settings.describing import sections
from stockpoint.project.tables import published_tables
from stockpoint.project.tables.inputs import INPUT_TABLES

RELEASED = Path(__file__).resolve().parents[1] / "fixtures/public_surface.txt"


def surface(folder):
    for name, command in typer.main.get_command(cli.app).commands.items():
        yield f"command {name}"
        for place, parameter in enumerate(command.params):
            flags = [flag for flag in parameter.opts if flag.startswith("-")]
            for word in flags or [f"argument {place + 1}"]:
                yield f"command {name} {word}{' required' * parameter.required}"
    for section in sections():
        for key in section.keys:
            yield f"setting {section.name}.{key.name}"
    for kind, tables in (("input", INPUT_TABLES), ("table", published_tables())):
        for table in tables.values():
            yield from (f"{kind} {table.name}.{c.name} {c.type}" for c in table.columns)
    for table in INPUT_TABLES.values():
        yield f"input {table.name} requires {' '.join(c.name for c in table.columns if c.required)}"
    yield from (f"approach {name}" for name in APPROACHES)
    yield from (f"python definitions.{name}" for name in definitions.__all__)
    for parameter in inspect.signature(definitions.build_definitions).parameters.values():
        yield f"python definitions.build_definitions {parameter.name} {parameter.kind.name.lower()}"
    built = definitions.build_definitions(folder)
    yield from (f"job {job.name}" for job in built.jobs)
    yield from (f"automation {each.name}" for each in (*built.schedules, *built.sensors))
    yield from (f"asset {key.to_user_string()}" for key in built.resolve_all_asset_keys())


if __name__ == "__main__":
    released = RELEASED.read_text().splitlines() if RELEASED.exists() else []
    RELEASED.write_text("\n".join(sorted({*released, *surface(RELEASED.parent)})) + "\n")
