import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from stockpoint.errors import StockpointError
from stockpoint.quality import second_process
from stockpoint.quality.engine import evaluate

pytestmark = pytest.mark.long

AT_MOST_2 = {
    "type": "expect_column_values_to_be_between",
    "kwargs": {"column": "n", "max_value": 2},
    "severity": "warning",
}


def test_expectations_are_evaluated_there_and_its_end_is_a_clear_error(monkeypatch):
    monkeypatch.delitem(sys.modules, "great_expectations", raising=False)
    second_process.start()
    assert second_process.call(os.getpid) != os.getpid()
    assert evaluate(AT_MOST_2, pd.DataFrame({"n": [1, 5, 2]})) == (1, [1], ["5"], False, None)
    even = {"column": "n", "partition_object": {"values": [1, 2], "weights": [0.5, 0.5]}}
    needs_scipy = {"type": "expect_column_kl_divergence_to_be_less_than"}
    for threshold, broken in ((0.14, 0), (0.12, 1)):  # ¾ ln 1.5 + ¼ ln 0.5 = 0.131
        own = needs_scipy | {"kwargs": even | {"threshold": threshold}}
        assert evaluate(own, pd.DataFrame({"n": [1, 1, 1, 2]})).row_count == broken
    with pytest.raises(ValueError, match="invalid literal"):
        second_process.call(int, "x")
    with pytest.raises(StockpointError, match="has ended"):
        second_process.call(os._exit, 1)
    second_process.start()
    assert second_process.call(abs, -3) == 3


def test_it_does_not_outlive_a_killed_command():
    program = (
        "import os; from stockpoint.quality import second_process as second; second.start(); "
        "print(second.call(os.getpid), flush=True); os.kill(os.getpid(), 9)"
    )
    printed = subprocess.run([sys.executable, "-P", "-c", program], stdout=subprocess.PIPE).stdout

    def is_running():
        try:
            return "(zombie)" not in Path(f"/proc/{int(printed)}/status").read_text()
        except OSError:
            return False

    deadline = time.monotonic() + 60
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not is_running()
