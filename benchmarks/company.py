"""Generates a large distributor: five warehouses, three years, one file of order lines a month."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

SITES = np.array(["0550", "0650", "1200", "3400", "8150"])
FIRST_MONTH = np.datetime64("2023-01")
MONTHS = 36


def write_company(folder: Path, item_locations: int, line_count: int) -> None:
    """`inputs/` with 36 months, and the 37th month's file beside it as `next.csv`."""
    random = np.random.default_rng(1)
    item_count = item_locations // len(SITES)
    names = np.char.mod("%08d", np.arange(item_count))
    item, site = np.divmod(np.arange(item_count * len(SITES)), len(SITES))
    keys = {"item_id": names[item], "location_id": SITES[site]}
    rate = random.lognormal(0, 1.2, item_count)[item] * random.lognormal(0, 0.5, len(item))
    size = random.lognormal(1.2, 0.9, item_count)[item]
    lead_time = random.choice([3, 7, 14, 28, 47], item_count)[item]
    swing = np.where(random.random(item_count) < 0.15, 0.6, 0.1)[item]
    peak, drift = random.integers(0, 12, item_count)[item], random.normal(0, 0.015, len(item))
    daily = rate / rate.sum() * line_count / (30.4 * MONTHS) * size

    inputs = folder / "inputs"
    (inputs / "order_lines").mkdir(parents=True)
    cost = random.lognormal(2.5, 1.3, item_count).round(2)[item] + 0.01
    master = {
        "description": np.char.add("Part ", names)[item],
        "unit_cost": cost,
        "lead_time_days": lead_time,
        "current_reorder_point": np.ceil(daily * (lead_time + 30)),
    }
    pd.DataFrame(keys | master).to_csv(inputs / "items.csv", index=False)
    on_hand = np.ceil(daily * random.gamma(2, 30, len(item)))
    pd.DataFrame(keys | {"on_hand": on_hand}).to_csv(inputs / "stock.csv", index=False)
    (folder / "stockpoint.toml").write_text("")

    for number in range(MONTHS + 1):
        month = FIRST_MONTH + number
        season = 1 + swing * np.cos((number - peak) * np.pi / 6)
        weight = rate * season * np.exp(drift * (number - MONTHS / 2))
        count = line_count // MONTHS + (number < line_count % MONTHS)
        row = random.permutation(
            np.repeat(np.arange(len(item)), random.multinomial(count, weight / weight.sum()))
        )
        days = np.arange(month, month + 1, dtype="datetime64[D]")
        lines = pa.table(
            {
                "order_date": np.sort(random.choice(days[np.is_busday(days)], count)),
                "item_id": pa.array(names).take(item[row]),
                "location_id": pa.array(SITES).take(site[row]),
                "quantity": np.ceil(size[row] * random.gamma(1.5, 1 / 1.5, count)).astype(int),
            }
        )
        target = inputs / f"order_lines/{month}.csv" if number < MONTHS else folder / "next.csv"
        duckdb.from_arrow(lines).write_csv(str(target))
