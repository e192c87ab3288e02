"""A project's own profiles, and questions that only a whole file shows."""

import re
import tomllib
from pathlib import Path

import pytest

from stockpoint.erp.ambiguities import AmbiguousInput
from stockpoint.erp.loading import plain
from stockpoint.errors import SettingsError

PAGE = Path(__file__).parents[2] / "docs/profiles.md"


def add_profile(work, text):
    (work.root / "profiles").mkdir(exist_ok=True)
    (work.root / "profiles/own.toml").write_text(text, encoding="utf-8")


def documented(system):
    blocks = re.findall(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    return next(block for block in blocks if f'system = "{system}"' in block)


def test_the_documented_profile_of_a_new_system_reads_its_export(work):
    add_profile(work, documented("Lagerfix"))
    work.put(
        "order_lines.csv",
        """
        BEL_DAT;ART_NR;LG;KOLLI;INHALT;BEL_ART;STORNO
        13.04.2026;A;01;2;6;VK;N
        14.04.2026;A;01;9;6;EK;N
        15.04.2026;A;02;3;6;VK;J
        """,
    )
    assert work.ingest().profiles == ["Lagerfix movements"]
    assert work.demand() == [("2026-04-13", "A", "01", 12)]


def test_a_project_adds_a_language_and_codes_to_a_system_and_the_file_is_read_again(work):
    work.put("order_lines.csv", "MATNR,ERDAT,KWMENG,Divisione,AUART\nA,20260413,5,IT01,ZOR\n")
    assert work.ingest().rows_rejected == 1
    add_profile(work, documented("SAP"))
    assert work.ingest().changed
    assert work.demand() == [("2026-04-13", "A", "IT01", 5)]


@pytest.mark.parametrize(
    ("export", "fault"),
    [
        ('columns.item = "X"', "'item' is none of the columns"),
        ('columns.quantity = { formula = "exit(1)" }', "may hold only fields"),
        (
            'marks = "X"\ncolumns.item_id = "X"\nrows = ["X kinds"]',
            "codes 'kinds', which are unknown",
        ),
        ("columns = [", "is not valid TOML"),
    ],
)
def test_a_faulty_profile_is_refused_with_its_fault(work, export, fault):
    add_profile(work, f'system = "Own"\n[[export]]\nname = "x"\ntable = "order_lines"\n{export}')
    work.put("order_lines.csv", "Date,X,Qty\n2026-04-13,A,5\n")
    with pytest.raises(SettingsError, match=fault):
        work.ingest()


def test_a_second_site_far_down_a_file_is_found_and_each_answer_is_valid_toml(work):
    rows = "2026-04-13,A,5,North\n" * 3000 + "2026-04-13,A,5,South\n" * 300
    work.put("order_lines.csv", "Date,SKU,Qty,Hub\n" + rows)
    with pytest.raises(AmbiguousInput) as refusal:
        work.ingest()
    (question,) = refusal.value.ambiguities
    layout = "date-sku-qty-hub-ce78fb"  # users' settings hold this name, so it must never change
    advice = re.findall(r", set (.*?) under (\[.*?\])\.", question.advice)
    assert [tomllib.loads(f"{section}\n{line}") for line, section in advice] == [
        {"inputs": {"order_lines": {"layouts": {layout: {"columns": {"location_id": "Hub"}}}}}},
        {"inputs": {"order_lines": {"layouts": {layout: {"as_is": ["Hub"]}}}}},
    ]


def test_the_short_way_for_large_files_follows_the_profile_too(work, other_work, monkeypatch):
    odd = "A,20260413,RE,,7\nA,20260413,TA,02,8\nA,20260413,ZZ,,9\nA,20260413, TA ,NULL,1\n"
    text = "MATNR,ERDAT,AUART,ABGRU,KWMENG\n" + "A,20260413,TA,,2\n" * 50 + odd
    for each in (work, other_work):
        each.put("order_lines.csv", text.replace("20260413", "2026-04-13"))
    other_work.ingest()
    monkeypatch.setattr(plain, "LARGE_BYTES", 0)
    assert work.ingest().rows_accepted == 51
    assert work.query("select count(*) from loaded.order_lines_judged") == [(4,)]
    assert work.rows("*", "order_lines") == other_work.rows("*", "order_lines")


def test_orders_and_invoices_of_the_same_days_raise_a_warning(work):
    work.put("order_lines/orders.csv", "MATNR,AUDAT,KWMENG\nA,20260413,5\nA,20260420,5\n")
    work.put("order_lines/invoices.csv", "MATNR,FKDAT,FKIMG\nA,20260415,5\n")
    (warning,) = work.ingest().warnings
    assert "SAP billing documents and SAP sales orders cover the same days" in warning


@pytest.mark.parametrize(
    ("table", "text", "asked"),
    [
        (
            "stock",
            "MATNR,WERKS,LFMON,LABST\nA,1000,03,5\nA,1000,04,7\n",
            "'LFMON' looks like a period",
        ),
        ("stock", "MATNR,WERKS,LFMON,LABST\nA,1000,03,5\nB,1000,04,7\n", None),
        ("order_lines", "Date,SKU,Qty,Vendor\n2026-04-13,A,5,Acme\n", "may be purchases"),
        ("order_lines", "Date,SKU,Qty,Vendor,Customer\n2026-04-13,A,5,Acme,Bo\n", None),
    ],
)
def test_a_history_of_stock_and_a_list_of_purchases_are_not_read_in_silence(
    work, table, text, asked
):
    work.put(f"{table}.csv", text)
    warnings = work.ingest(table).warnings
    assert [asked in warning for warning in warnings] == [True] if asked else not warnings
