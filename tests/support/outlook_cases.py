"""Small companies for the outlook and the scenarios. Their cycle is January 2026."""

import numpy as np
import pandas as pd
from projects import write_project

CYCLE = "2026-01"
TEXTBOOK = '[policy]\napproach = "textbook"\ncompare = []\n[backtest]\nmonths = 2\n'
SHORT = "[policy]\ncompare = []\n[backtest]\nmonths = 3\n[optimised]\ncalibration_months = 6\n"
_DAYS = pd.date_range("2024-11-01", "2025-12-31")


def steady_company(folder, settings=TEXTBOOK, **tables):
    """Item A sells 10 a day, costs 3 and takes 20 days. 1,000 are in stock, and it comes in
    tens."""
    usual = {
        "order_lines": pd.DataFrame({"order_date": _DAYS, "item_id": "A", "quantity": 10}).to_csv(
            index=False
        ),
        "items": "item_id,unit_cost,lead_time_days,fixed_lot_size,supplier_id\nA,3,20,10,V",
        "stock": "item_id,snapshot_date,on_hand\nA,2025-12-31,1000",
    }
    return write_project(folder, settings, **{n: t for n, t in (usual | tables).items() if t})


def random_company(folder, settings=SHORT, change=lambda items: items, **tables):
    """Sixty items of two suppliers, each with about two months of stock and the ERP's settings."""
    random, count = np.random.default_rng(3), 60
    rate, size = random.lognormal(-1.3, 0.9, count), random.integers(1, 9, count)
    items = pd.DataFrame(
        {
            "item_id": [f"I{row:02}" for row in range(count)],
            "supplier_id": ["V", "W"] * (count // 2),
            "family": ["Pumps", "Seals", "Valves"] * (count // 3),
            "unit_cost": random.lognormal(3, 1, count).round(2),
            "lead_time_days": random.choice([8, 16, 28], count),
        }
    )
    items["current_reorder_point"] = np.ceil(rate * size * (items["lead_time_days"] + 20))
    lines = random.poisson(rate, (len(_DAYS), count))
    day, row = (np.repeat(index, lines[lines > 0]) for index in np.nonzero(lines))
    frames = {
        "order_lines": pd.DataFrame(
            {
                "order_date": _DAYS[day],
                "item_id": items["item_id"].to_numpy()[row],
                "quantity": random.geometric(1 / size[row]),
            }
        ),
        "stock": items[["item_id"]].assign(
            snapshot_date="2025-12-31", on_hand=np.ceil(60 * rate * size)
        ),
        "items": change(items),
    }
    return write_project(
        folder, settings, **{n: own.to_csv(index=False) for n, own in frames.items()}, **tables
    )
