"""Amounts in several currencies are never added up."""

import pytest

from stockpoint.erp.ambiguities import AmbiguousInput
from stockpoint.erp.settings_file import save_settings
from stockpoint.project.folder import Project

LINES = "Date,SKU,Qty,Price,Currency\n"


def put(work, *files):
    for name, text in zip("ab", files, strict=False):
        work.put(f"items/{name}.csv", text)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (["SKU,Cost\nA,$10.00\nB,€20.00\nC,¥1600"], ["a.csv, row 3", "'€'", "row 2", "'$'"]),
        (["SKU,Cost,Ccy\nA,1,USD\nB,2,USD\nC,3,CAD"], ["a.csv, row 4", "'CAD'", "'USD'"]),
        (["item_id,unit_cost,curr\nA,$1,USD\nB,$2,CAD"], ["'CAD'", "'USD'"]),
        (["MATNR,STPRS,WAERS\nA,1,EUR\nB,2,PLN"], ["'PLN'", "'EUR'"]),
        (["SKU,Cost,List Price\nA,$1,€2"], ["'$'", "'€'"]),
        (["SKU,Cost\nA,£1", "SKU,Cost,Währung\nB,2,EUR"], ["b.csv, row 2", "a.csv, row 2"]),
    ],
)
def test_a_second_currency_stops_the_reading(work, files, words):
    put(work, *files)
    message = work.refusal("items")
    assert [each for each in [*words, "more than one currency"] if each not in message] == []


@pytest.mark.parametrize(
    "files",
    [
        ["SKU,Cost\nA,$1\nB,2 USD", "SKU,Cost,Currency\nC,3,usd\nD,4,"],
        ["SKU,MOQ,Currency\nA,1,USD\nB,2,EUR"],
        ["SKU,Cost,Currency\nA,1,USD\nB,,EUR"],
        ["SKU,Cost,Currency,Company Currency,Amount in Currency\nA,1,USD,EUR,5\nB,2,USD,EUR,6"],
    ],
)
def test_one_currency_or_no_amount_is_read(work, files):
    put(work, *files)
    assert work.ingest("items").rows_accepted == 2 * len(files)


def test_a_later_file_is_compared_with_those_read_before(work):
    put(work, "SKU,Cost\nA,$1")
    work.ingest("items")
    work.put("items/b.csv", "SKU,Cost\nB,€1")
    assert "a.csv, row 2" in work.refusal("items")
    assert work.rows("item_id", "items") == [("A",)]


def test_one_row_of_a_large_file_is_found_unless_it_is_left_out(work):
    usual = "2026-05-04,A,1,2.50,EUR\n" * 15_000
    work.put("order_lines.csv", LINES + usual + "2026-05-04,B,1,2.50,USD\n" + usual)
    assert "row 15002: 'Currency' shows 'USD'" in work.refusal()
    work.set('inputs.order_lines.exclude.item_id = "B"')
    assert work.ingest().rows_accepted == 30_000


def test_business_central_leaves_its_own_currency_empty(work):
    header = "Document Type,Document No.,Sell-to Customer No.,Type,No.,Shipment Date,Quantity"
    rows = [f"Order,1,C,Item,A,2026-05-04,1,5,{code}" for code in ("", "USD")]
    work.put("order_lines.csv", "\n".join([f"{header},Unit Price,Currency Code", *rows]))
    assert "the company's own currency" in work.refusal()


@pytest.mark.parametrize(("choice", "prices"), [(0, [None, None]), (1, [2, 3])])
def test_each_remedy_lets_the_file_be_read(work, choice, prices):
    work.put("order_lines.csv", LINES + "2026-05-04,A,1,2,EUR\n2026-05-04,B,1,3,USD\n")
    with pytest.raises(AmbiguousInput) as refused:
        work.ingest()
    (question,) = refused.value.ambiguities
    save_settings(Project.at(work.root), question.changes(question.choices[choice]))
    work.ingest()
    assert [price for (price,) in work.demand("unit_price")] == prices
