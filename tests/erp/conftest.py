import textwrap

import pytest

from stockpoint.erp.ingest import ingest_table, needs
from stockpoint.errors import DataError
from stockpoint.project.database import connect
from stockpoint.project.folder import Project

DEMAND = "order_date::varchar, item_id, location_id, quantity"


class Work:
    """A project folder and its work database."""

    def __init__(self, root):
        self.root = root
        self.connection = connect(threads="1")
        (root / "inputs").mkdir(parents=True)

    def put(self, name, content, encoding="utf-8"):
        path = self.root / "inputs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode(encoding)
        path.write_bytes(content)
        return path

    def set(self, settings):
        (self.root / "stockpoint.toml").write_text(textwrap.dedent(settings), encoding="utf-8")

    def ingest(self, table="order_lines"):
        """Also holds every ingest to its balance of rows."""
        project = Project.at(self.root)
        for other in needs(table):
            if any(project.inputs.glob(f"{other}*")):
                ingest_table(self.connection, project, other)
        result = ingest_table(self.connection, project, table)
        assert result.rows_read == (
            result.rows_accepted + result.rows_netted + result.rows_excluded + result.rows_rejected
        )
        assert result.rows_excluded == sum(result.excluded_by_cause.values())
        assert result.rows_rejected == len(self.rejected(table))
        return result

    def refusal(self, table="order_lines"):
        with pytest.raises(DataError) as refused:
            self.ingest(table)
        return str(refused.value)

    def query(self, text, *parameters):
        return self.connection.execute(text, parameters).fetchall()

    def rows(self, columns, table):
        return self.query(f"select {columns} from staged.{table} order by all")

    def demand(self, columns=DEMAND, known_on="9999-01-01"):
        """The order lines as they stood on a day's morning."""
        return self.query(
            f"select {columns} from staged.order_lines where order_date < $1::date "
            "and coalesce(known_from < $1::date, true) and coalesce(known_until >= $1::date, true) "
            "order by all",
            known_on,
        )

    def by_file(self, columns=DEMAND):
        found = {}
        for name, *row in self.demand(f"parse_filename(source_file), {columns}"):
            found.setdefault(name, []).append(tuple(row))
        return found

    def rejected(self, table="order_lines"):
        return self.query(
            "select source_row, rule from staged.rejected_rows where input_table = ? "
            "order by source_file, source_row",
            table,
        )


@pytest.fixture
def work(tmp_path):
    made = Work(tmp_path / "project")
    with made.connection:
        yield made


@pytest.fixture
def other_work(tmp_path):
    made = Work(tmp_path / "other")
    with made.connection:
        yield made
