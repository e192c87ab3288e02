"""What is published of the inputs: the accepted demand, the rejected rows, and how files were
read."""

from dataclasses import replace

from stockpoint.project.tables.inputs import ORDER_LINES
from stockpoint.project.tables.schema import ITEM_ID, LOCATION_ID, Column, Table

INPUT_TABLE = Column("input_table", "varchar", "The input that was read.", required=True)
SOURCE_FILE = Column(
    "source_file", "varchar", "The file, from the project folder, or `query`.", required=True
)
SOURCE_ROW = Column("source_row", "bigint", "The row in that file, counting from 1.", required=True)

PUBLISHED_ORDER_LINES = Table(
    "order_lines",
    "Accepted demand: one row an order line, less what has been cancelled of it.",
    (
        ORDER_LINES["order_date"],
        ITEM_ID,
        LOCATION_ID,
        replace(ORDER_LINES["quantity"], minimum=0),
        *(ORDER_LINES[name] for name in ("order_id", "line_id", "customer_id", "unit_price")),
        ORDER_LINES["movement_type"],
        SOURCE_FILE,
        SOURCE_ROW,
    ),
    has_cycles=False,
)

REJECTED_ROWS = Table(
    "rejected_rows",
    "Input rows that could not be used: one row each.",
    (
        INPUT_TABLE,
        SOURCE_FILE,
        SOURCE_ROW,
        Column("reason", "varchar", "What is wrong with the row.", required=True),
        Column("rule", "varchar", "The rule broken, such as `quantity:type`.", required=True),
        Column("row_date", "date", "The row's own date, where it could be read."),
    ),
    has_cycles=False,
)


def _count(name: str, description: str) -> Column:
    return Column(name, "bigint", description, "rows", required=True, minimum=0)


INPUT_FILES = Table(
    "input_files",
    "How each input file was read. Rows read = accepted + netted + excluded + rejected.",
    (
        INPUT_TABLE,
        SOURCE_FILE,
        Column("fingerprint", "varchar", "SHA-256 of the content.", required=True),
        _count("rows_read", "Rows below the header."),
        _count("rows_accepted", "Rows used."),
        _count("rows_netted", "Cancellations, and the lines that they removed in full."),
        _count("rows_excluded", "Rows left out on purpose; `notes` counts them by cause."),
        _count("rows_rejected", "Rows that could not be used; see `rejected_rows`."),
        Column("notes", "varchar", "Every mapping and guess, one a line."),
    ),
    key=("input_table", "source_file"),
    has_cycles=False,
)

TABLES = (PUBLISHED_ORDER_LINES, REJECTED_ROWS, INPUT_FILES)
