"""`stockpoint orders`."""

from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from stockpoint.errors import SettingsError
from stockpoint.pipelines.commands import HERE, Folder, app, open_project, starting_up
from stockpoint.reports.terminal import printable

if TYPE_CHECKING:
    from stockpoint.project.folder import Project


@app.command()
def orders(
    folder: Folder = HERE,
    day: Annotated[
        datetime | None,
        typer.Option(
            "--date", metavar="YYYY-MM-DD", formats=["%Y-%m-%d"], help="The evening; else today's."
        ),
    ] = None,
    confirm_inputs: Annotated[
        bool,
        typer.Option(
            "--confirm-inputs", help="Go on although the stock or the open orders have collapsed."
        ),
    ] = False,
) -> None:
    """Propose what to order, from the newest cycle and the newest stock and open orders."""
    project = open_project(folder, needs_inputs=True)
    if not project.database.exists():
        raise SettingsError(
            "No cycle is published yet, and orders follow a cycle's reorder points. "
            "`stockpoint run` plans one."
        )

    propose_orders(project, day.date() if day else project.today(), confirm_inputs)


def propose_orders(project: "Project", day: date, confirm_inputs: bool = False) -> None:
    """Run the job, and print the order list."""
    with starting_up():
        from stockpoint.assets.orders import ORDERS
        from stockpoint.assets.orders_inputs import newest_cycle
        from stockpoint.pipelines.running import run_day
        from stockpoint.pipelines.summary import print_ending
        from stockpoint.project.warehouse.reading import open_published
        from stockpoint.reports.formats import Money
        from stockpoint.reports.orders.day import OrderDay
        from stockpoint.reports.orders.summary import order_list

    with open_published(project.database) as published:
        newest_cycle(published, day.isoformat())  # fails before the inputs are read
    finished = run_day(project, ORDERS, day, confirm_inputs)
    with open_published(project.database) as published:
        listed = OrderDay.read(published, day.isoformat())
    print(printable(order_list(listed, Money(project.settings.outputs.currency))))
    print_ending(finished)
