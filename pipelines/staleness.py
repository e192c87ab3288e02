"""Finds the assets that a run can leave out, from Dagster's data versions and the work database."""

from collections.abc import Collection, Sequence

import dagster as dg

from stockpoint.assets.framework import STEPS, STORES, upstream, with_siblings
from stockpoint.assets.ingest import input_key
from stockpoint.assets.versions import Versions
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES

_DATA_VERSION = "dagster/data_version"
_GATES = ("portfolio", "optimised_workings")


def latest(
    instance: dg.DagsterInstance, names: Sequence[str]
) -> dict[str, dg.AssetMaterialization]:
    """Each asset's last materialization, if it has one."""
    events = instance.get_latest_materialization_events([dg.AssetKey(name) for name in names])
    found = {
        key.to_user_string(): each and each.asset_materialization for key, each in events.items()
    }
    return {name: last for name in names if (last := found.get(name))}


def stale(
    project: Project, instance: dg.DagsterInstance, versions: Versions, names: Sequence[str]
) -> set[str]:
    """Those that must run whatever the others give. A publication and its files always must."""
    stored, outdated = versions.stored(), versions.outdated(names)
    materialized = latest(instance, names)

    def is_current(name: str) -> bool:
        last = materialized.get(name)
        if name in outdated or not last:
            return False
        if (last.tags or {}).get(_DATA_VERSION) != stored[name].version:
            return False
        if name in INPUT_TABLES or name in STORES:
            return stored[name].key == input_key(project, stored, name)
        return name in STEPS and last.partition == versions.partition

    return {name for name in names if not all(map(is_current, with_siblings(name)))}


def next_run(names: Sequence[str], stale: Collection[str]) -> list[str]:
    """The stale assets and all that follow from them.

    A change to the steps before a gate often leaves the gate's inputs as they were. So they get a
    run of their own, after which the planning may turn out to be current.
    """
    reached = [name for name in names if any(each in stale for each in upstream([name]))]
    for gate in _GATES:
        if gate in stale:
            break
        if gate in reached:
            return [name for name in reached if name in upstream(STEPS[gate].deps)]
    return reached
