import sys
from pathlib import Path

import numpy as np
import pytest
from single_steps import rows_of

from stockpoint.assets.interface import Request
from stockpoint.methods.network.tree import Network

# The generated networks and design problems are those of the benchmark.
sys.path.append(str(Path(__file__).resolve().parents[2] / "benchmarks"))


@pytest.fixture(scope="session")
def tree():
    """Makes a Network. A single number holds for every site."""

    def make(source, days, mean, sd=0.0, lot=1.0, cost=1.0, target=0.98, **others):
        figures = (np.full(len(source), value, float) for value in (lot, mean, sd, cost, target))
        return Network(np.array(source), np.full(len(source), days), *figures, **others)

    return make


@pytest.fixture
def what_if(cycle, tmp_path):
    """Both scenarios by site, for these other lanes in the module's `cycle`."""

    def run(lanes):
        (tmp_path / "other.csv").write_text(lanes, encoding="utf-8")
        rows = rows_of(cycle, "network_what_if", request=Request(tmp_path / "other.csv"))
        rows = rows.set_index(["scenario", "location_id"])
        return rows.loc["current_lanes"], rows.loc["what_if"]

    return run
