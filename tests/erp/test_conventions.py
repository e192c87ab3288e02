import pytest

HEADER = "order_date;item_id;quantity\n"


@pytest.mark.parametrize(
    ("rows", "cause", "setting"),
    [
        ("03/04/2026;A;5", "row 2: '03/04/2026' can be read with", "date_order"),
        ("13/04/2026;A;5\n04/14/2026;A;5", "has both day-first dates", "date_order"),
        ("26.03.02;A;5\n26.03.19;A;5", "the year may be first or last", "date_format"),
        ("2026-03-04;A;1.200\n2026-03-05;A;35", "row 2: '1.200' can be read with", "decimal"),
        ("2026-03-04;A;1.5\n2026-03-05;A;2,5", "has both a decimal point", "decimal"),
    ],
)
def test_what_is_truly_ambiguous_is_refused_and_the_setting_named(work, rows, cause, setting):
    work.put("order_lines.csv", HEADER + rows)
    message = work.refusal()
    assert cause in message
    assert f"{setting} = " in message


def test_the_named_settings_settle_it_and_a_file_that_contradicts_them_is_refused(work):
    work.set("""
        [inputs.order_lines]
        date_order = "day_first"
        decimal = ","
        files."us_*" = { date_order = "month_first", decimal = "." }
        """)
    work.put("order_lines/de_1.csv", HEADER + "03/04/2026;A;1.200")
    work.put("order_lines/us_1.csv", HEADER + "03/04/2026;B;1.200")
    work.ingest()
    assert work.demand() == [("2026-03-04", "B", "main", 1.2), ("2026-04-03", "A", "main", 1200)]
    work.put("order_lines/de_2.csv", HEADER + "04/30/2026;A;1")
    assert "'04/30/2026' in row 2 shows month-first dates" in work.refusal()


def test_the_last_of_many_rows_decides_for_all(work):
    rows = "03/04/2026;A;1.200\n" * 30_000 + "03/13/2026;A;0,5\n"
    work.put("order_lines.csv", HEADER + rows)
    work.ingest()
    assert work.demand("distinct order_date::varchar, quantity") == [
        ("2026-03-04", 1200),
        ("2026-03-13", 0.5),
    ]


def test_a_file_borrows_from_others_of_its_layout_only_while_they_are_there(work):
    work.put("order_lines/4th.csv", HEADER + "03/04/2026;A;1")
    proof = work.put("order_lines/13th.csv", HEADER + "03/13/2026;A;2")
    assert any("as other files of this layout show" in note for note in work.ingest().notes)
    assert work.demand("order_date::varchar") == [("2026-03-04",), ("2026-03-13",)]
    proof.unlink()
    assert "4th.csv, row 2" in work.refusal()


def test_an_amount_beside_the_quantity_shows_the_decimal_mark(work):
    work.put("order_lines.csv", "Date\tSKU\tQty\tValue\n2026-03-04\tA\t3,000\t4,500.00\n")
    assert any("a decimal point, as column 'Value' shows" in n for n in work.ingest().notes)
    assert work.demand("quantity") == [(3000,)]


def test_a_moment_falls_on_the_day_of_its_site(work):
    work.set("""
        [inputs]
        time_zone = "America/Los_Angeles"
        site_time_zones.AKL = "Pacific/Auckland"
        order_lines.files."odoo.csv".source_time_zone = "UTC"
        """)
    header = "order_date,location_id,item_id,quantity\n"
    work.put(
        "order_lines/shop.csv",
        header + "2025-11-26T21:00Z,AKL,A,1\n2025-11-26T21:00Z,LAX,B,1\n"
        "2025-11-26 08:30:00.123+01:00,LAX,C,1\n2025-11-26 23:30:00,AKL,D,1\n"
        "2025-06-26T11:30Z,AKL,winter,1\n2025-12-26T11:30Z,AKL,summer,1\n",
    )
    work.put("order_lines/odoo.csv", header + "2025-10-02 03:00:00,LAX,E,1\n2025-10-02,LAX,F,1\n")
    work.ingest()
    assert dict(work.demand("item_id, order_date::varchar")) == {
        "A": "2025-11-27",
        "B": "2025-11-26",
        "C": "2025-11-25",
        "D": "2025-11-26",
        "E": "2025-10-01",
        "F": "2025-10-02",
        "winter": "2025-06-26",
        "summer": "2025-12-27",
    }


def test_times_in_utc_without_a_time_zone_raise_a_warning(work):
    work.put("order_lines.csv", HEADER + "2025-11-26T21:00Z;A;1")
    (warning,) = work.ingest().warnings
    assert "inputs.time_zone" in warning


def test_identifiers_that_differ_in_case_or_zeros_stay_apart_until_a_setting_joins_them(work):
    rows = "".join(f"2026-03-04;{item};1\n" for item in ("7a", "7A", "0042", "42"))
    work.put("order_lines.csv", HEADER + rows)
    case, zeros = work.ingest().warnings
    assert "upper_case_item_ids" in case
    assert "strip_item_id_zeros" in zeros
    assert len(set(work.demand("item_id"))) == 4
    work.set("[inputs]\nupper_case_item_ids = true\nstrip_item_id_zeros = true")
    assert work.ingest().warnings == []
    assert work.demand("distinct item_id") == [("42",), ("7A",)]


def test_dates_that_a_spreadsheet_has_garbled_are_rejected_without_their_format(work):
    # 3/5/14 became 2003-05-14, while 3/13/14 could not be converted and stayed.
    days = [f"20{month:02}-05-14" for month in range(1, 7)] + [f"{m}/13/14" for m in range(1, 7)]
    rows = "".join(f"A,{day},2014-12-01\n" for day in days)
    work.put("receipts.csv", "item_id,order_date,receipt_date\n" + rows)
    work.ingest("receipts")
    assert work.rejected("receipts") == [(row, "order_date:garbled") for row in range(2, 8)]
