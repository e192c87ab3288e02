"""`stockpoint init`."""

from pathlib import Path
from typing import Annotated

import typer

from stockpoint.errors import SettingsError
from stockpoint.pipelines.commands import app
from stockpoint.reports.terminal import printable


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project.")],
    exports: Annotated[
        Path | None,
        typer.Argument(metavar="[EXPORTS]", help="A folder of exports; by default those in DIR."),
    ] = None,
    odoo: Annotated[
        str,
        typer.Option(
            metavar="URL", help="Read straight from this Odoo, with the key in ODOO_API_KEY."
        ),
    ] = "",
    database: Annotated[str, typer.Option(metavar="NAME", help="Odoo's database.")] = "",
    user: Annotated[str, typer.Option(metavar="LOGIN", help="Odoo's user.")] = "",
    company: Annotated[
        str, typer.Option(metavar="NAME", help="Odoo's company, if there are several.")
    ] = "",
) -> None:
    """Start a project: from exports, from Odoo, or else with templates."""
    from stockpoint.erp.new_project import connect_odoo, start_project

    given = {"url": odoo, "database": database, "user": user, "company": company}
    if any(given.values()) and not (odoo and database and user):
        raise SettingsError("Give --odoo, --database and --user together.")
    if exports or not odoo:
        print(printable(start_project(folder, exports)))
    if odoo:
        print(printable(connect_odoo(folder, {key: own for key, own in given.items() if own})))
