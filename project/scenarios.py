"""The files of `scenarios/`."""

from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from stockpoint.errors import SettingsError
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.scenarios import Scenario
from stockpoint.methods.outlook import CURRENT, PLAN
from stockpoint.project.settings.loading import problems, read_document

MOST_SCENARIOS = 30


class ScenarioFiles(NamedTuple):
    folder: Path

    def paths(self) -> dict[str, Path]:
        """By the scenario's name."""
        found = sorted(self.folder.glob("[!.]*.[tT][oO][mM][lL]"))
        if len(found) > MOST_SCENARIOS:
            raise SettingsError(
                f"{self.folder} has {len(found)} scenarios, and at most {MOST_SCENARIOS} are "
                "planned together. Move some into a folder of their own."
            )
        return {path.stem: path for path in found}


def load_scenario(path: Path) -> Scenario:
    if path.stem.lower() in (PLAN, CURRENT):
        raise SettingsError(f"{path}: {path.stem} is the name of a cycle's own outlook. Rename it.")
    try:
        scenario = Scenario.model_validate(read_document(path))
    except ValidationError as error:
        raise SettingsError(f"{path} has wrong keys:\n{problems(error, Scenario)}") from None
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}.") from None
    if other := sorted(scenario.settings.keys() - PlanningOptions.model_fields.keys()):
        raise SettingsError(
            f"{path}: settings.{other[0]} is no section of the planning settings. Choose from "
            f"{', '.join(PlanningOptions.model_fields)}."
        )
    return scenario
