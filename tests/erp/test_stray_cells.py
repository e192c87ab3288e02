"""A small workbook with one cell far away must not fill the memory."""

import io
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
import workbenches
import xlwt

ROWS = [["order_date", "item_id", "quantity"], ["2026-05-04", "A", 5]]
CAP = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)\n"
COMMAND = "import runpy; runpy.run_module('stockpoint', run_name='__main__')"
WORKBENCH = f"""
import pathlib, sys
sys.path.append({str(Path(workbenches.__file__).parent)!r})
from workbenches import served
with served(".") as client:
    client.drop("lines.xlsx", pathlib.Path("inputs/order_lines.xlsx").read_bytes())
    print(client.get("/data/file", name="lines.xlsx").text)
"""


def packed(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def xlsx(cell="CM1048576", value="x", pattern=b"^", new=b""):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active[cell] = value
    book.active[cell].number_format = "0.00"
    book.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as archive:
        return packed({n: re.sub(pattern, new, archive.read(n)) for n in archive.namelist()})


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lines")
    sheet.write(0, 0, "order_date")
    sheet.write(65_535, 99, "x")
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods():
    value = '<table:table-cell office:value-type="float" office:value="1"/>'
    table = (
        f'<table:table table:name="Lines"><table:table-row>{value}</table:table-row>'
        '<table:table-row table:number-rows-repeated="1048574"/><table:table-row>'
        f'<table:table-cell table:number-columns-repeated="90"/>{value}'
        "</table:table-row></table:table>"
    )
    return packed({"mimetype": "", "content.xml": table})


def xlsb():
    records = [(0, 0), (5, 0), (0, 1_048_575), (5, 90)]  # [MS-XLSB]: BrtRowHdr, BrtCellReal
    sheet = b"".join(struct.pack("<BBI12x", kind, 16, place) for kind, place in records)
    return packed({"[Content_Types].xml": "", "xl/worksheets/sheet1.bin": sheet})


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory with RLIMIT_DATA")
@pytest.mark.parametrize(
    "program",
    [
        [COMMAND, "read", "inputs/order_lines.xlsx", "--as", "order_lines"],
        [COMMAND, "run", ".", "--cycle", "2026-06"],
        [WORKBENCH],
    ],
    ids=["read", "run", "workbench"],
)
def test_it_is_refused_under_a_cap_on_memory(work, program):
    work.put("order_lines.xlsx", xlsx())
    command = [sys.executable, "-c", CAP + program[0], *program[1:]]
    done = subprocess.run(command, cwd=work.root, capture_output=True, text=True, check=False)
    assert "row 1048576: cell CM1048576 lies far from the data" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        (lambda: xlsx("J1048576", pattern=rb"<dimension [^>]*>"), "J1048576"),
        (lambda: xlsx("J1048576", pattern=b"A1:J1048576", new=b"A1:C2"), "J1048576"),
        (lambda: xlsx("XFD1000"), "XFD1000"),
        (xls, "CV65536"),
        (ods, "CM1048576"),
        (xlsb, "CM1048576"),
    ],
)
def test_the_cell_is_named_whatever_the_format_and_the_size_that_it_states(work, content, cell):
    work.put("order_lines.xlsx", content())
    assert f"cell {cell} lies far" in work.refusal()


def test_a_far_cell_that_is_only_formatted_does_no_harm(work):
    work.put("order_lines.xlsx", xlsx("XFD1048576", None))
    assert work.ingest().rows_read == 1
