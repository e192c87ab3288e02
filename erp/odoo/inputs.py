"""The input tables, as Parquet files in Stockpoint's own columns."""

from pathlib import Path
from weakref import WeakValueDictionary

from filelock import FileLock

from stockpoint import sql
from stockpoint.erp.odoo.mirror import refresh
from stockpoint.erp.profiles.catalog import Codes, load_catalog, profile_texts
from stockpoint.errors import SettingsError
from stockpoint.project.database import Connection, connect
from stockpoint.project.folder import Project

_refreshed: WeakValueDictionary[int, Project] = WeakValueDictionary()
"""A run has one `Project`, and so all its inputs come from one reading of Odoo."""


def save_input(project: Project, table_name: str, folder: Path) -> Path | None:
    """None if Odoo has no such rows."""
    project.state.mkdir(parents=True, exist_ok=True)
    memory, target = (
        f"{project.settings.compute.memory_limit_gb}GB",
        folder / f"{table_name}.parquet",
    )
    with (
        FileLock(project.state / "odoo.lock"),
        connect(project.state / "odoo.duckdb", memory_limit=memory) as mirror,
    ):
        if id(project) not in _refreshed:
            refresh(mirror, project.settings.odoo)
            _refreshed[id(project)] = project
        _prepare(mirror, project)
        ((count,),) = mirror.execute(
            f"copy ({sql.load(f'odoo/{table_name}')}) to {sql.literal(str(target))}"
        ).fetchall()
    return target if count else None


def _prepare(mirror: Connection, project: Project) -> None:
    inputs = project.settings.inputs
    ((zone,),) = mirror.sql("select zone from company").fetchall()
    if not (zone := inputs.time_zone or zone):
        raise SettingsError(
            "Neither the company nor the user has a time zone in Odoo, whose times are in UTC. Set "
            'one there, or set inputs.time_zone, such as "Europe/Vienna".'
        )
    system = load_catalog(profile_texts(project.root / "profiles"))["Odoo"]
    unusable = Codes.of(system.expanded(["@location.unusable"]))
    places = mirror.sql("select id, complete_name from stock_location").fetchall()
    variables = {
        "zone": zone,
        "zone_sites": list(inputs.site_time_zones),
        "site_zones": list(inputs.site_time_zones.values()),
        "unusable_places": [place for place, name in places if name in unusable],
        "today": project.today(),
    }
    for name, value in variables.items():
        mirror.execute(f"set variable {name} = ?", [value])
    mirror.execute(sql.load("odoo/views"))
