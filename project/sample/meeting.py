"""What the sample company's meeting looks at: its capacities, and three scenarios."""

import numpy as np
import pandas as pd

from stockpoint.project.sample.catalogue import CENTRAL

_VALUE_OF_A_PALLET = 2500
_SPARE_ROOM = 1.15
_ASSEMBLY_HOURS = {"900": 3.0, "910": 1.5}
_HOURS_A_MONTH = 260


def capacity_tables(items: pd.DataFrame, stock: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Pallet places at the central site, with a little room to spare, and the assembly's hours."""
    central = items[items["location_id"] == CENTRAL].astype({"item_id": str})
    held = central[["item_id"]].assign(
        resource_id="Pallet places", per_unit=central["unit_cost"] / _VALUE_OF_A_PALLET, kind="held"
    )
    hours = central["item_id"].str[:3].map(_ASSEMBLY_HOURS)
    made = central[["item_id"]].assign(resource_id="Assembly hours", per_unit=hours, kind="made")
    counts = stock[stock["location_id"] == CENTRAL].astype({"item_id": str})
    days = pd.to_datetime(counts["snapshot_date"])
    now = counts[days == days.max()].merge(held)
    places = np.ceil(_SPARE_ROOM * (now["on_hand"] * now["per_unit"]).sum())
    capacities = [("Pallet places", places, CENTRAL), ("Assembly hours", _HOURS_A_MONTH, CENTRAL)]
    return {
        "capacities": pd.DataFrame(capacities, columns=["resource_id", "capacity", "location_id"]),
        "item_resources": pd.concat([held, made.dropna()]).assign(location_id=CENTRAL),
    }


def scenario_files(items: pd.DataFrame, later_month: np.datetime64) -> dict[str, str]:
    """By name. The slow supplier is the one with the most stock in its reorder points."""
    value = items["current_reorder_point"] * items["unit_cost"]
    supplier = value.groupby(items["supplier_id"]).sum().idxmax()
    return {
        "higher-service": 'description = "Ship 97% of lines at once"\n\n'
        "[settings.service]\ntarget = 0.97\n",
        "growth": 'description = "Customers order a fifth more"\n\n'
        "[[changes]]\ndemand_factor = 1.2\n",
        "slow-supplier": f'description = "{supplier} takes twice as long"\n\n[[changes]]\n'
        f'where = {{ supplier_id = "{supplier}" }}\n'
        f"from = {later_month}-01\nlead_time_factor = 2\n",
    }
