import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from stockpoint.errors import StockpointError
from stockpoint.project.decisions import Decision, DecisionStore, Editor, StaleEditError


@pytest.fixture
def store(tmp_path):
    return DecisionStore(tmp_path / "decisions.sqlite")


def accept(item, point=1):
    return Decision("stock", "accept", item, "main", reorder_point=point, safety_stock=0)


def editor(name="ana", seen=0):
    return Editor(name, "2025-07", seen)


def test_reading_makes_no_file(store):
    assert [len(table) for table in store.tables()] == [0, 0, 0]
    assert (store.signed_off("2025-07"), store.frozen_files("2025-07")) == (None, {})
    assert not store.path.exists()


def test_a_stale_edit_is_refused_whole_and_shows_the_newer_one(store):
    store.record(editor("ana"), [accept("A", 5)])
    with pytest.raises(StaleEditError) as refusal:
        store.record(editor("ben"), [accept("B"), accept("A", 9)])
    assert [(row["decided_by"], row["reorder_point"]) for row in refusal.value.newer] == [
        ("ana", 5)
    ]
    store.record(editor("ben"), [accept("C")])
    store.record(editor("ben", seen=1), [accept("A", 9)])
    assert [row["item_id"] for row in store.newest(9)] == ["A", "C", "A"]


def test_of_people_who_decide_at_once_one_wins_the_shared_item_and_nothing_else_is_lost(store):
    def decide(name):
        store.record(editor(name), [accept(name)])
        try:
            store.record(editor(name), [accept("shared")])
        except StaleEditError:
            return False
        return True

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(decide, "abcdefgh")) == 1
    assert sorted(row["item_id"] for row in store.newest(99)) == [*"abcdefgh", "shared"]


def test_a_sign_off_freezes_the_cycle_until_it_is_reopened(store):
    store.record(editor(), [accept("A")])
    with pytest.raises(StaleEditError):
        store.sign_off(editor("boss", seen=0), None, [], {})
    store.sign_off(editor("boss", seen=1), None, [("A", "main", 1, 0)], {"up.csv": b"A"})
    with pytest.raises(StockpointError, match="boss has signed off cycle 2025-07"):
        store.record(editor(seen=1), [accept("B")])
    store.record(Editor("ana", "2025-08", 1), [accept("B")])
    assert store.frozen_files("2025-07") == {"up.csv": b"A"}

    store.reopen(editor("boss"), 1, "A price changed")
    store.record(editor(seen=2), [accept("B")])
    assert store.frozen_files("2025-07") == {}
    assert [(row["action"], row["reason"]) for row in store.sign_offs()] == [
        ("reopen", "A price changed"),
        ("sign_off", None),
    ]


@pytest.mark.parametrize("change", ["delete from decisions", "update decisions set reason = 'x'"])
def test_the_file_itself_refuses_to_lose_a_decision(store, change):
    store.record(editor(), [accept("A")])
    with closing(sqlite3.connect(store.path)) as other, pytest.raises(sqlite3.IntegrityError):
        other.execute(change)


def test_a_newer_format_or_a_damaged_file_is_refused_and_left_alone(store):
    store.record(editor(), [accept("A")])
    with closing(sqlite3.connect(store.path)) as other:
        other.execute("pragma user_version = 2")
    for content, message in ((store.path.read_bytes(), "Upgrade"), (b"junk" * 999, "backup")):
        store.path.write_bytes(content)
        for use in (store.tables, lambda: store.record(editor(), [accept("B")])):
            with pytest.raises(StockpointError, match=message):
                use()
        assert store.path.read_bytes() == content


WRITER = """
import sys
from pathlib import Path
from stockpoint.project.decisions import Decision, DecisionStore, Editor

batch = [Decision("stock", "accept", str(n), "main", reason="x" * 400) for n in range(150_000)]
DecisionStore(Path(sys.argv[1])).record(Editor("ben", "2025-07", 1), batch)
"""


def test_a_kill_during_a_write_keeps_all_that_was_saved_and_nothing_of_that_write(store):
    store.record(editor(), [accept("A")])
    size = store.path.stat().st_size
    with subprocess.Popen([sys.executable, "-c", WRITER, store.path]) as writer:
        while store.path.stat().st_size == size and writer.poll() is None:
            time.sleep(0.001)
        writer.kill()
    assert store.path.with_name("decisions.sqlite-journal").exists(), "it was killed too late"
    store.record(editor(seen=1), [accept("B")])
    assert [row["item_id"] for row in store.newest(9)] == ["B", "A"]
    with closing(sqlite3.connect(store.path)) as other:
        assert other.execute("pragma integrity_check").fetchall() == [("ok",)]
