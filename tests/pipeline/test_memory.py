"""Memory is given back after a long step, and the work database is none the worse for it."""

from stockpoint.project import memory
from stockpoint.project.database import connect


def test_duckdb_lets_go_of_its_blocks_and_keeps_its_rows_and_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_LONG_SECONDS", 0)
    held = "select sum(memory_usage_bytes), current_setting('memory_limit') from duckdb_memory()"
    with connect(tmp_path / "work.duckdb", memory_limit="2GB") as work:
        with memory.freeing_afterwards(work, 2):
            work.execute("create table big as select i, hash(i) as h from range(12000000) as t(i)")
            work.execute("checkpoint; select max(h) from big").fetchall()
            ((before, limit),) = work.execute(held).fetchall()
        ((after, later_limit),) = work.execute(held).fetchall()
        assert after <= 64e6 < before
        assert later_limit == limit
        assert work.execute("select count(*), max(i) from big").fetchall() == [(12e6, 12e6 - 1)]
