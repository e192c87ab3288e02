"""The contents of `stockpoint.toml`."""

from contextlib import suppress
from typing import Any

from pydantic import model_validator

from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.options.studies import StudyOptions
from stockpoint.project.settings.inputs import InputsSettings
from stockpoint.project.settings.odoo import OdooSettings
from stockpoint.project.settings.operation import ComputeSettings, QualitySettings, ScheduleSettings
from stockpoint.project.settings.outputs import HealthSettings, OutputSettings
from stockpoint.project.settings.workbench import WorkbenchSettings


class Settings(PlanningOptions):
    """Every key has a default, and an unknown key is an error."""

    inputs: InputsSettings = InputsSettings()
    odoo: OdooSettings = OdooSettings()
    quality: QualitySettings = QualitySettings()
    health: HealthSettings = HealthSettings()
    outputs: OutputSettings = OutputSettings()
    orders: OrderOptions = OrderOptions()
    studies: StudyOptions = StudyOptions()
    schedule: ScheduleSettings = ScheduleSettings()
    compute: ComputeSettings = ComputeSettings()
    workbench: WorkbenchSettings = WorkbenchSettings()

    @model_validator(mode="before")
    @classmethod
    def _write_for_odoo(cls, given: Any) -> Any:
        """What is read from Odoo goes back to it, unless another layout is set."""
        with suppress(KeyError, TypeError, AttributeError):
            if given["odoo"]["url"]:
                outputs = given.get("outputs", {})
                upload = {"layout": "odoo"} | outputs.get("upload", {})
                return given | {"outputs": outputs | {"upload": upload}}
        return given
