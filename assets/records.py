"""Turns the records of `methods` into columns and back. Each array has one entry a row."""

from dataclasses import fields, is_dataclass
from typing import Any, get_type_hints

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def columns_of(record: Any, prefix: str = "") -> dict[str, pa.Array]:
    """A record within a record gives columns such as `usual.days`, and a matrix one of lists."""
    columns: dict[str, pa.Array] = {}
    for name in [each.name for each in fields(record)] if is_dataclass(record) else record._fields:
        value = getattr(record, name)
        if not isinstance(value, np.ndarray):
            columns |= columns_of(value, f"{prefix}{name}.")
        elif value.ndim == 1:
            columns[prefix + name] = pa.array(value)
        else:
            offsets = pa.array(np.arange(len(value) + 1) * value.shape[1], pa.int32())
            columns[prefix + name] = pa.ListArray.from_arrays(offsets, value.ravel())
    return columns


def record_of(kind: Any, table: pa.Table, prefix: str = "") -> Any:
    values = {}
    for name, part in get_type_hints(kind).items():
        if prefix + name not in table.column_names:
            values[name] = record_of(part, table, f"{prefix}{name}.")
        elif pa.types.is_list((column := table[prefix + name]).type):
            values[name] = np.array(pc.list_flatten(column)).reshape(len(table), -1)
        else:
            values[name] = np.array(column)
    return kind(**values)
