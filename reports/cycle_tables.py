"""One cycle of the published tables, as plain rows."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from stockpoint import sql
from stockpoint.project.database import Connection

if TYPE_CHECKING:
    import pyarrow as pa

Row = dict[str, Any]


@dataclass(frozen=True)
class CycleTables:
    connection: Connection
    cycle: str

    def query(self, name: str, **others: object) -> list[Row]:
        """The rows of a file of `sql/sop_report`, given its parameters besides `$cycle`."""
        text, values = self._file(name)
        return self._rows(text, values | others)

    def columns(self, name: str) -> "pa.Table":
        """The same by column, for long results."""
        text, values = self._file(name)
        return self.connection.sql(text, params=values).to_arrow_table()

    def rows(self, table: str, **equal: object) -> list[Row]:
        """The cycle's rows that have these values, in the order of their columns."""
        values = {"cycle": self.cycle, **equal}
        wanted = " and ".join(f"{sql.identifier(name)} = ${name}" for name in values)
        return self._rows(f"from {sql.identifier(table)} where {wanted} order by all", values)

    def row(self, table: str, **equal: object) -> Row:
        """The first such row; empty without one."""
        return next(iter(self.rows(table, **equal)), {})

    def _file(self, name: str) -> tuple[str, dict[str, Any]]:
        text = sql.load(f"sop_report/{name}")
        return text, {"cycle": self.cycle} if "$cycle" in text else {}

    def _rows(self, text: str, values: dict[str, Any]) -> list[Row]:
        result = self.connection.execute(text, values)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
