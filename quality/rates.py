"""Amounts in a foreign currency need its rate, or they would be taken for the company's."""

from stockpoint.errors import DataError
from stockpoint.project.database import Connection


def require_rates(tables: Connection) -> None:
    lacking = tables.execute("select * exclude (rate) from known_rates where rate is null")
    if places := [f"{name!r} in {file}, row {row}" for name, file, row in lacking.fetchall()]:
        raise DataError(
            f"There is no exchange rate for {'; '.join(places)}. Add a row with the currency and "
            "its rate to inputs/exchange_rates.csv. The company's own currency has the rate 1."
        )
