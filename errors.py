"""Expected failures. The command line prints them without a traceback."""


class StockpointError(Exception):
    """The run cannot go on; the message gives the cause and the remedy."""

    exit_status = 1


class DataError(StockpointError):
    """An input was refused; the message names the file, row, cause and remedy."""


class SettingsError(StockpointError):
    """The settings or the command's arguments are wrong."""

    exit_status = 2
