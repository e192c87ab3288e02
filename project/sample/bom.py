"""The booster sets that the sample company assembles at its central site."""

import io

import numpy as np
import pandas as pd

from stockpoint.project.sample.catalogue import CENTRAL

_ITEMS = """\
item_id,description,unit_cost,lead_time_days,lines_a_day,lifecycle_status
900110,"Booster set, single pump",610,3,0.35,active
900120,"Booster set, twin pump",1090,5,0.2,active
900130,"Booster set, variable speed",1480,5,0.12,active
900140,"Booster set, single pump, 2015 range",560,3,0.08,phase_out
900150,"Booster set, compact",690,3,0,phase_in
910110,Pump unit,330,4,0.04,active
910120,"Control box, pressure switch",120,3,0,active
910130,"Control box, inverter",470,4,0,active
920110,"Motor, 1.1 kW",165,49,0.03,active
920120,Pump casing,58,35,0,active
920130,"Impeller, 120 mm",19,28,0.1,active
920140,Shaft seal kit,14,21,0.25,active
920150,"Pressure vessel, 24 l",46,28,0,active
920160,Base frame,38,14,0,active
920170,"Base frame, compact",44,21,0,active
920180,Enclosure,24,14,0,active
920190,Pressure switch,31,21,0,active
920200,Inverter board,310,56,0,active
920210,"Screw, M8 × 25",0.08,10,0,active
920220,Anti-vibration foot,2.4,14,0,active
920230,"Mechanical gauge panel, 2015 range",27,35,0,active
"""
_FITTING_KIT = "910140"  # a phantom
_BILLS: dict[str, dict[str, float]] = {
    "900110": {"910110": 1, "910120": 1, "920150": 1, "920160": 1, _FITTING_KIT: 1},
    "900120": {"910110": 2, "910120": 1, "920150": 1, "920160": 2, _FITTING_KIT: 2},
    "900130": {"910110": 2, "910130": 1, "920150": 1, "920160": 2, _FITTING_KIT: 2},
    "900140": {"910110": 1, "920230": 1, "920190": 1, "920160": 1, _FITTING_KIT: 1},
    "900150": {"910110": 1, "910120": 1, "920170": 1, _FITTING_KIT: 1},
    "910110": {"920110": 1, "920120": 1, "920130": 3, "920140": 1, "920210": 6},
    "910120": {"920180": 1, "920190": 1},
    "910130": {"920180": 1, "920200": 1},
    _FITTING_KIT: {"920210": 8, "920220": 4},
}
_SCRAP = {"920120": 0.04, "920210": 0.2}
_PROMISED_DAYS = {"900120": 7, "900130": 14, "910110": 5}
_SUPPLIER = {"supplier_id": "V900", "name": "Booster set parts"}
_LAUNCH_FORECAST = (4, 8, 12, 14, 14)
_MEAN_LINE = 1.6
_COVER_DAYS = 30
_COUNTS = 4


def with_assembly(
    tables: dict[str, pd.DataFrame], days: pd.DatetimeIndex, seed: int
) -> dict[str, pd.DataFrame]:
    """The input files by their names, with `bom` and the rows of these items added."""
    added = _tables(days, seed)
    lines = added.pop("order_lines")
    for year, part in lines.groupby(lines["order_date"].str[:4]):
        added[f"order_lines/{year}"] = part
    joined = {name: pd.concat([tables.get(name), rows]) for name, rows in added.items()}
    return tables | joined


def _tables(days: pd.DatetimeIndex, seed: int) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng([seed, 1])
    items = pd.read_csv(io.StringIO(_ITEMS), dtype={"item_id": str}).assign(location_id=CENTRAL)
    items["unit_price"] = (1.5 * items["unit_cost"]).round(2)
    keys, rate = items[["item_id", "location_id"]], items.pop("lines_a_day").to_numpy()
    counts = random.poisson(1.4 * (days.day_of_week < 5)[:, None] * rate)
    day, row = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    lines = keys.take(row).assign(
        order_date=days.strftime("%Y-%m-%d")[day],
        order_id=5_100_000 + np.arange(len(row)),
        line_id=10,
        customer_id=[f"C{number}" for number in random.integers(29_000, 29_040, len(row))],
        quantity=random.geometric(1 / _MEAN_LINE, len(row)),
        unit_price=items["unit_price"].to_numpy()[row],
    )
    bom = pd.DataFrame(
        [
            (parent, component, quantity, _SCRAP.get(component, 0), component == _FITTING_KIT)
            for parent, bill in _BILLS.items()
            for component, quantity in bill.items()
        ],
        columns=[
            "parent_item_id",
            "component_item_id",
            "quantity_per",
            "scrap_share",
            "is_phantom",
        ],
    )

    use = dict(zip(items["item_id"], rate * _MEAN_LINE, strict=True))
    for parent, bill in _BILLS.items():  # parents come first
        use |= {part: use.get(part, 0) + quantity * use[parent] for part, quantity in bill.items()}
    daily = items["item_id"].map(use)
    safety_stock = np.ceil(_COVER_DAYS * daily)
    point = safety_stock + np.ceil(items["lead_time_days"] * daily)
    months = pd.date_range(days[-1], periods=len(_LAUNCH_FORECAST), freq="MS")
    is_launch = items["lifecycle_status"] == "phase_in"
    return {
        "bom": bom,
        "suppliers": pd.DataFrame([_SUPPLIER]),
        "order_lines": lines,
        "items": items.assign(
            unit="PC",
            supplier_id=np.where(items["item_id"].isin(_BILLS), "", _SUPPLIER["supplier_id"]),
            max_service_days=items["item_id"].map(_PROMISED_DAYS),
            launch_date=pd.Series(months[0], items.index).where(is_launch),
            current_safety_stock=safety_stock,
            current_reorder_point=point,
            current_method="SB1",
        ),
        "stock": keys.assign(on_hand=np.round(point * random.uniform(0.7, 1.6, len(items)))).merge(
            pd.DataFrame({"snapshot_date": days[days.is_month_end][-_COUNTS:]}), how="cross"
        ),
        "forecasts": keys[is_launch]
        .merge(
            pd.DataFrame({"period": months.strftime("%Y-%m"), "quantity": _LAUNCH_FORECAST}),
            how="cross",
        )
        .assign(made_on=days[-5]),
    }
