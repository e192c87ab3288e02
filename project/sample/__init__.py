"""A synthetic distributor of pump and pipework parts, written as a project folder."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from stockpoint.project.sample import exports
from stockpoint.project.sample.bom import with_assembly
from stockpoint.project.sample.catalogue import LANES, make_catalogue, stocked_rows
from stockpoint.project.sample.demand import draw_lines, expected_lines
from stockpoint.project.sample.design import design_tables
from stockpoint.project.sample.meeting import capacity_tables, scenario_files
from stockpoint.project.sample.orders import order_tables
from stockpoint.project.sample.sources import source_tables, with_batches
from stockpoint.project.sample.supply import current_settings, replenish

# Three full years before each of the last three cycles.
_HISTORY_MONTHS = 39
_FORECAST_MONTHS = 5

_SETTINGS = """\
# A synthetic company. Every key has a default; docs/settings.md lists them all.

[service]
measure = "line_fill_rate"
target = 0.95

[inputs.order_lines]
includes_issues = false  # they are sales, and none is an issue to production

[outputs]
company = "Sample Fluid Systems (synthetic)"
currency = "€"
"""


def write_sample_company(
    folder: Path, item_count: int = 600, last_month: str | None = None, seed: int = 7
) -> None:
    """Write `inputs/`, `scenarios/` and `stockpoint.toml`. History ends with `last_month`
    (`YYYY-MM`).

    That is last month by default. The same arguments give the same files.
    """
    last = np.datetime64(last_month) if last_month else np.datetime64(date.today(), "M") - 1
    first = last - _HISTORY_MONTHS + 1
    days = pd.date_range(first, last + 1, inclusive="left")
    with_future = pd.date_range(first, last + 1 + _FORECAST_MONTHS, inclusive="left")
    random = np.random.default_rng(seed)

    rows = stocked_rows(make_catalogue(item_count, len(days), random), random)
    expected = expected_lines(rows, with_future, len(days), random)
    lines = draw_lines(rows, expected[:, : len(days)], random)
    rows = rows.join(current_settings(rows, lines, len(days), random))
    orders, snapshots = replenish(rows, lines, days, random)

    inputs = folder / "inputs"
    (inputs / "order_lines").mkdir(parents=True, exist_ok=True)
    order_lines = exports.order_lines(rows, lines, days, random)
    tables = {
        **{f"order_lines/{year}": table for year, table in order_lines.items()},
        "items": exports.items(rows, days),
        **order_tables(rows, lines, orders, days, seed),
        "stock": with_batches(exports.stock(rows, snapshots), rows),
        **source_tables(rows),
        "forecasts": exports.forecasts(rows, expected, with_future, days[-1], random),
        "lanes": LANES,
        "overrides": exports.overrides(rows, days[-1]),
        **design_tables(rows, lines, len(days)),
    }
    (folder / "scenarios").mkdir(exist_ok=True)
    for name, text in scenario_files(tables["items"], last + 3).items():
        (folder / f"scenarios/{name}.toml").write_text(text, encoding="utf-8")
    tables = with_assembly(tables, days, seed)
    for name, table in (tables | capacity_tables(tables["items"], tables["stock"])).items():
        table.to_csv(inputs / f"{name}.csv", index=False, lineterminator="\n", float_format="%.10g")
    (folder / "stockpoint.toml").write_text(_SETTINGS, encoding="utf-8")
