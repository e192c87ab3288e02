"""Stored tables as pandas frames."""

import duckdb
import pandas as pd

from stockpoint import sql


def as_frame(rows: duckdb.DuckDBPyRelation) -> pd.DataFrame:
    """Texts come through Arrow, as `df` takes ten times as long to make an object of each.

    The rows are read twice, so their order must be fixed, as that of a stored table is.
    """
    texts = [
        sql.identifier(n) for n, t in zip(rows.columns, rows.types, strict=True) if t == "varchar"
    ]
    if not texts:
        return pd.DataFrame(rows.df())
    others = rows.select(f"* replace ({', '.join(f'true as {name}' for name in texts)})").df()
    return pd.DataFrame(others).assign(**rows.select(", ".join(texts)).to_arrow_table().to_pandas())
