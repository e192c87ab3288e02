import gc
import io
import subprocess
import sys

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from projects import all_rows, query, steady_lines, write_project
from projects import stockpoint as command

import stockpoint

LINES = steady_lines(["2025-04", "2025-05", "2025-06"], ["4711", "<b>"])
ITEMS = "item_id,unit_cost,lead_time_days\n4711,3,20\n<b>,5,9"
SETTINGS = {"service": {"target": 0.97}, "policy": {"approach": "textbook", "compare": []}}
TOML = 'service.target = 0.97\npolicy = { approach = "textbook", compare = [] }\n'


def frame(text):
    return pd.read_csv(io.StringIO(text))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = write_project(
        tmp_path_factory.mktemp("files"),
        TOML + 'outputs.parquet_folder = "lake"',
        order_lines=LINES,
        items=ITEMS,
    )
    command("run", folder)
    return folder


def test_the_import_loads_no_library():
    probe = "import sys, stockpoint; print({'pandas', 'dagster', 'duckdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", probe], text=True) == "set()\n"


@pytest.mark.long
def test_frames_give_the_plan_that_their_files_give(folder):
    lines = pl.read_csv(LINES.encode(), try_parse_dates=True)
    items = frame(ITEMS).assign(item_id=[4711, "<b>"]).set_index("item_id")
    overrides = pa.table(
        {
            "item_id": ["4711"],
            "reorder_point": [9],
            "reason": ["Later"],
            "valid_from": ["2026-01-01"],
        }
    )
    plan = stockpoint.plan(lines, items=items, overrides=overrides, settings=SETTINGS)
    pd.testing.assert_frame_equal(
        plan["recommendations"], stockpoint.open(folder)["recommendations"]
    )
    assert plan.explain(4711) == command("explain", "4711", "--project", folder).out.rstrip("\n")
    shown = plan._repr_html_()
    assert "&lt;svg" in shown and shown.count("<") == 2
    assert repr(plan).startswith("Cycle 2025-07. Stock will be about")
    scratch = plan.folder
    del plan
    gc.collect()
    assert not scratch.exists()


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"settings": {"service": {"target": 97}}}, stockpoint.SettingsError, "service.target"),
        ({"item": frame(ITEMS)}, stockpoint.SettingsError, "'item' is not an input table"),
        ({"items": [1, 2]}, stockpoint.DataError, "items is a list"),
        ({"cycle": "July"}, stockpoint.SettingsError, "is no cycle"),
        pytest.param(
            {"order_lines": frame(ITEMS)},
            stockpoint.DataError,
            "no column found for order_date",
            marks=pytest.mark.long,
        ),
    ],
)
def test_bad_input_raises_what_the_command_prints(arguments, error, words):
    with pytest.raises(error, match=words):
        stockpoint.plan(**{"order_lines": frame(LINES)} | arguments)


@pytest.mark.long
def test_the_export_holds_every_row_and_a_setting_writes_it_after_a_run(folder, tmp_path):
    command("export", folder, "--to", tmp_path / "it's here")
    tables = all_rows(folder)
    del tables["stockpoint_format"]
    for place in (tmp_path / "it's here", folder / "lake"):
        read = {
            path.stem: duckdb.read_parquet(str(path)).order("all").fetchall()
            for path in place.iterdir()
        }
        assert repr(sorted(read.items())) == repr(sorted(tables.items()))
    assert query(folder, "select count(*) from recommendations") == [(2,)]
