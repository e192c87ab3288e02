from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from stockpoint.erp.upload import write_undo, write_upload
from stockpoint.erp.upload.selection import select_rows
from stockpoint.erp.upload.writing import with_text_types
from stockpoint.methods.recommendations.changes import FIGURES
from stockpoint.project.settings.outputs import UploadSettings
from stockpoint.project.tables.upload import ERP_SETTINGS

PLAN = {
    **{own.name: False if own.type == "boolean" else np.nan for own in ERP_SETTINGS.columns},
    "is_read_whole": True,
    "location_id": "WH",
    "safety_stock": 20.0,
    "reorder_point": 100.0,
    "order_quantity": 60.0,
    "method": "SB9",
    "min_max_gap": np.nan,
    "unit_step": 1.0,
    "mean_undershoot": 0.5,
    "unit_cost": 1.0,
    "is_overridden": False,
}


@pytest.fixture
def upload_of(tmp_path):
    """The plan, the warnings and the lines of both files, for items A, B, … Each dict changes
    `PLAN`; `last` has the three figures of an item's last upload."""

    def build(*items, **settings):
        chosen = UploadSettings(**settings)
        named = [PLAN | {"item_id": chr(ord("A") + at)} | own for at, own in enumerate(items)]
        rows = with_text_types(pd.DataFrame(named))
        last = pd.DataFrame([own.get("last", [np.nan] * 3) for own in items], columns=FIGURES)
        plan, warnings = select_rows(rows, last, chosen)
        lines = {}
        for name, write in (("upload", write_upload), ("undo", write_undo)):
            write(rows.join(plan), chosen, tmp_path / name)
            lines[name] = (tmp_path / name).read_bytes().decode().split("\r\n")[:-1]
        return SimpleNamespace(plan=plan, warnings=" ".join(warnings), **lines)

    return build
