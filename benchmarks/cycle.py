"""Times whole cycles against the floor: DuckDB alone loading the same files and adding them up."""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import duckdb
import pandas as pd
from company import FIRST_MONTH, MONTHS, write_company

FLOOR = """
create table lines as from read_csv($files, types = {item_id: varchar, location_id: varchar});
"""
TOTALS = """
create table totals as
select item_id, location_id, order_date, sum(quantity) from lines group by all order by all;
checkpoint;
"""
LINES_AN_ITEM_LOCATION = 100
HUGE_LIMIT_BYTES = 6_000_000_000
ROUNDS = 3  # as for the floor, the best counts: a shared machine only ever adds time


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gb: float
    steps: dict[str, float]
    cpu_seconds: float


def floor_seconds(folder: Path) -> float:
    """The best of three."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        with duckdb.connect(folder / "floor.duckdb") as connection:
            connection.execute("set enable_progress_bar = false")
            connection.execute(FLOOR, {"files": f"{folder}/inputs/order_lines/*.csv"})
            connection.execute(TOTALS)
        times.append(time.perf_counter() - started)
        (folder / "floor.duckdb").unlink()
    return min(times)


def run_cycle(folder: Path) -> Measured:
    """`stockpoint run` in a process of its own, start-up included."""
    started, own_runs = time.perf_counter(), dg.RunsFilter(created_after=datetime.now(UTC))
    command = [sys.executable, "-m", "stockpoint", "run", str(folder)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"the run in {folder} failed")
    with dg.DagsterInstance.from_config(str(folder / ".stockpoint/dagster")) as instance:
        runs = reversed(instance.get_runs(own_runs))
        stats = [step for run in runs for step in instance.get_run_step_stats(run.run_id)]
    steps = {step.step_key: step.end_time - step.start_time for step in stats}
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measured(seconds, peak_bytes / 1e9, steps, usage.ru_utime + usage.ru_stime)


def first_and_next(source: Path) -> tuple[Measured, Measured]:
    """A first cycle on a copy of the project, and the next with its file and 2 % new costs."""
    folder = Path(shutil.copytree(source, source.with_name("copy")))
    first = run_cycle(folder)
    shutil.move(folder / "next.csv", folder / f"inputs/order_lines/{FIRST_MONTH + MONTHS}.csv")
    items = pd.read_csv(folder / "inputs/items.csv", dtype={"item_id": str, "location_id": str})
    items.loc[items["item_id"].astype(int) % 50 == 0, "unit_cost"] *= 1.05
    items.to_csv(folder / "inputs/items.csv", index=False)
    second = run_cycle(folder)
    shutil.rmtree(folder)
    return first, second


def company(root: Path, lines: int, item_locations: int | None = None) -> Path:
    folder = root / str(lines)
    write_company(folder, item_locations or lines // LINES_AN_ITEM_LOCATION, lines)
    return folder


def print_steps(first: Measured, second: Measured) -> None:
    print(f"\n{'seconds':<28}{'first':>8}{'next':>8}")
    for step, seconds in first.steps.items():
        print(f"{step:<28}{seconds:>8.1f}{second.steps.get(step, 0):>8.1f}")
    rest = [run.seconds - sum(run.steps.values()) for run in (first, second)]
    print(f"{'start-up and between steps':<28}{rest[0]:>8.1f}{rest[1]:>8.1f}")
    print(f"{'whole cycle':<28}{first.seconds:>8.1f}{second.seconds:>8.1f}")
    print(f"{'peak memory, GB':<28}{first.peak_gb:>8.2f}{second.peak_gb:>8.2f}\n")


def verdict(name: str, value: float, most: float) -> None:
    print(f"{name:<44}{value:>8.2f}  at most {most:<5g}{'holds' if value <= most else 'MISSED'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=10_000_000)
    parser.add_argument("--huge", action="store_true", help="ten times the lines, within 6 GB")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        run_cycle(company(root, 30_000))  # compiles the kernels, which happens once an install
        if arguments.huge:
            usual = run_cycle(company(root, arguments.lines))
            folder = company(root, 10 * arguments.lines, arguments.lines // LINES_AN_ITEM_LOCATION)
            resource.setrlimit(resource.RLIMIT_DATA, (HUGE_LIMIT_BYTES, HUGE_LIMIT_BYTES))
            huge = run_cycle(folder)
            verdict("ten times the lines / first cycle", huge.seconds / usual.seconds, 12)
            verdict("peak memory, with mapped files, GB", huge.peak_gb, 6)
            return
        tenth = run_cycle(company(root, arguments.lines // 10))
        folder = company(root, arguments.lines)
        floor, rounds = floor_seconds(folder), [first_and_next(folder) for _ in range(ROUNDS)]
    first, second = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
    print_steps(first, second)
    print("each round:", ", ".join(f"{a.seconds:.0f} and {b.seconds:.0f} s" for a, b in rounds))
    print(f"{arguments.lines:,} lines; floor {floor:.1f} s; a tenth of them {tenth.seconds:.1f} s")
    verdict("first cycle / floor", first.seconds / floor, 7)
    verdict("peak memory of the first cycle, GB", first.peak_gb, 2.5)
    verdict("next cycle / floor", second.seconds / floor, 3.5)
    verdict("first cycle / that on a tenth of the data", first.seconds / tenth.seconds, 11)


if __name__ == "__main__":
    main()
