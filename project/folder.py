"""A project folder: where its parts are, and its settings."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from stockpoint.project.settings import Settings
from stockpoint.project.settings.loading import load_settings


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def at(cls, folder: str | Path) -> "Project":
        return cls(Path(folder).expanduser().resolve())

    @cached_property
    def settings(self) -> Settings:
        return load_settings(self.settings_file)

    @property
    def settings_file(self) -> Path:
        return self.root / "stockpoint.toml"

    @property
    def inputs(self) -> Path:
        return self.root / "inputs"

    @property
    def scenarios(self) -> Path:
        return self.root / "scenarios"

    @property
    def database(self) -> Path:
        return self.root / "stockpoint.duckdb"

    @property
    def decisions(self) -> Path:
        return self.root / "decisions.sqlite"

    @property
    def state(self) -> Path:
        """The work database and the Dagster instance. Deleting it loses only the run log."""
        return self.root / ".stockpoint"

    def today(self) -> date:
        return datetime.now(ZoneInfo(self.settings.schedule.time_zone)).date()

    def outputs(self, cycle: str) -> Path:
        return self.root / "outputs" / cycle
