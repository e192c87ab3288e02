"""The connection to Odoo."""

from typing import Self

from pydantic import Field, field_serializer, model_validator

from stockpoint.methods.options.base import Options


class OdooSettings(Options):
    """Reads every input that has no other source straight from Odoo."""

    url: str = Field("", pattern=r"^(https?://[^@\s?#]+)?$")
    """The server, such as "https://acme.odoo.com"."""
    database: str = ""
    """The name of the database."""
    user: str = ""
    """The login of the user whose API key it is."""
    key_env: str = Field("ODOO_API_KEY", repr=False)
    """The environment variable that holds that key."""
    company: str = ""
    """The company's name, if the user has several."""

    @field_serializer("key_env")
    def _never_stored(self, _: str) -> str:
        """Users type the key itself here, and it can look just like a variable's name."""
        return ""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len({bool(self.url), bool(self.database), bool(self.user)}) > 1:
            raise ValueError("give url, database and user together")
        return self
