"""Each kind of export, in several languages and layouts."""

import pytest
from export_cases import CASES

from stockpoint.erp.ambiguities import AmbiguousInput
from stockpoint.erp.profiles.catalog import load_catalog
from stockpoint.erp.settings_file import save_settings
from stockpoint.project.folder import Project


def plain(cell):
    if isinstance(cell, float):
        return f"{cell:.6g}"
    return "" if cell is None else str(cell)


def answer(work, table, case):
    try:
        questions = work.ingest(table).ambiguities
    except AmbiguousInput as refusal:
        assert case["stops"]
        questions = refusal.ambiguities
    else:
        assert not case.get("stops")
    for words in case["choice"]:
        (changes,) = [q.changes(c) for q in questions for c in q.choices if words in c.label]
        save_settings(Project.at(work.root), changes)


@pytest.mark.parametrize("name", CASES)
def test_an_export_is_read_rightly_or_refused_with_the_remedy(work, name):
    case = CASES[name]
    table = case.get("table", "order_lines")
    work.set(case.get("settings", ""))
    work.put(f"{table}.csv", case["text"].encode())
    if "refuses" in case:
        assert case["refuses"] in work.refusal(table)
        return
    if "choice" in case:
        answer(work, table, case)
    result = work.ingest(table)
    known = "where known_until is null" if table == "order_lines" else ""
    rows = work.query(
        f"select {case['columns']} from staged.{table} {known} order by source_row, 1"
    )
    assert ["|".join(map(plain, row)) for row in rows] == case["rows"]
    assert result.profiles == [case[key] for key in ("profile", "chosen_profile") if key in case]
    assert result.rows_rejected == case.get("rejected", 0)
    expected = [
        *([case["warns"]] if "warns" in case else []),
        *(f'"without {name}"' for name in case.get("lacks", ())),
    ]
    assert len(result.warnings) == len(expected)
    assert all(words in each for words, each in zip(expected, result.warnings, strict=True))


def test_every_code_that_a_profile_names_exists():
    checked = 0
    for system in load_catalog().values():
        for export in system.exports:
            patterns = [*export.stages]
            for each in export.conditions():
                patterns += [*each.when.values(), *each.unless.values()]
            for rule in (rule for rule in export.rows if isinstance(rule, str)):
                patterns += system.code_lists(rule.split()[-1]).values()
            checked += sum(len(list(system.expanded(each))) for each in patterns)
    assert checked > 1000
