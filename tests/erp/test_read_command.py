import subprocess
import sys

import pytest
from projects import stockpoint


@pytest.mark.parametrize(
    "name",
    [
        "sap_movement_list.txt",
        "tab_list_us.txt",
        "excel_semicolon.csv",
        "table_dump.csv",
        "workbook_with_title.xlsx",
    ],
)
def test_each_sample_export_gives_the_expected_lines(shared, tmp_path, name):
    result = stockpoint(
        "read", shared / "inputs" / name, "--as", "order_lines", "--project", tmp_path
    )
    assert result.out == (shared / "inputs/expected.csv").read_text()


def test_the_ambiguous_sample_is_refused_with_its_setting(shared, tmp_path):
    path = shared / "inputs/ambiguous_dates.csv"
    result = stockpoint("read", path, "--as", "order_lines", "--project", tmp_path, status=1)
    assert result.out == ""
    assert "date_order" in result.err


def test_rows_go_to_the_output_and_how_they_were_read_to_the_errors(work):
    work.put("unit_conversions.csv", "unit,factor\nBOX,6\n")
    path = work.put(
        "new.csv", "Datum;Artikel;Menge;ME\n13.03.2026;007;2,5;BOX\n14.03.2026;8;\x1b[2J;ST"
    )
    result = stockpoint("read", path, "--as", "order_lines", "--project", work.root)
    assert result.out == "order_date,item_id,location_id,quantity\n2026-03-13,007,main,15\n"
    assert "quantity from 'Menge'" in result.err
    assert "2 rows read = 1 accepted + 0 netted + 0 excluded + 1 rejected" in result.err
    assert r"rejected row 3: quantity '\x1b[2J' is not a number" in result.err
    assert not (work.root / ".stockpoint").exists()


def test_a_file_with_no_usable_row_and_an_unknown_table_fail(work):
    path = work.put("new.csv", "SKU,Stock\nA,lots\n")
    assert "no row could be used" in stockpoint("read", path, "--as", "stock", status=1).err
    assert "not an input table" in stockpoint("read", path, "--as", "stok", status=2).err


def test_reading_imports_nothing_that_is_slow_to_start(work):
    path = work.put("new.csv", "Date,SKU,Qty\n2026-03-13,A,5\n2026-03-14,A,-2\n")
    command = ["-X", "importtime", "-m", "stockpoint", "read", path, "--as", "order_lines"]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("2026-03-13,A,main,3\n")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "duckdb" in imported
    assert imported.isdisjoint({"dagster", "great_expectations", "pandas", "numba", "scipy"})
