"""Private. Set-based steps, one file a table. Values go in as `$name` parameters."""

from importlib import resources


def load(name: str) -> str:
    """The text of a step such as `marts/planning_items`."""
    return resources.files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def identifier(name: str) -> str:
    """Quote a name for the places where SQL takes no parameter."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """Quote a value for the places where SQL takes no parameter."""
    return "'" + str(text).replace("'", "''") + "'"
