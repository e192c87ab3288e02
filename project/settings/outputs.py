"""Stock health and the files of the S&OP report."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stockpoint.methods.options.base import Options, ServiceLevel


class HealthSettings(Options):
    """Stock health and KPIs."""

    dead_after_years: int = Field(3, ge=1, le=50)
    """Stock is dead after this many years without demand, unless demand is known to come."""
    coverage_target_days: float = Field(90, gt=0)
    """The coverage that the KPI is judged against."""
    availability_target: ServiceLevel = 0.98
    """The share of order lines available on the day that the KPI is judged against."""


class UploadSettings(Options):
    """The files `erp_upload.csv` and `erp_undo.csv`."""

    layout: Literal["generic", "sap", "odoo", "business_central", "erpnext"] = "generic"
    """Stockpoint's own columns, or the fields that make this ERP order as the back-test did."""
    mrp_type: str | None = Field(None, pattern="^[A-Z0-9]{2}$")
    """If set, the SAP layout switches every listed item to this MRP type, such as V1."""
    odoo_version: int | None = Field(None, ge=14)
    """Odoo's major version, which decides how it rounds an order to a pack."""
    include_unplanned: bool = False
    """Also list items that the ERP does not plan now, such as those with no reordering rule."""
    separator: Literal[",", ";", "\t", "|"] = ","
    """The character between two fields."""
    decimal_mark: Literal[".", ","] = "."
    """The character before a number's decimals."""
    min_change_share: float = Field(0.10, ge=0)
    """List an item when its reorder point, safety stock or lot moves by more than this share."""
    min_change_value: float = Field(0.0, ge=0)
    """List it only when that move is also worth at least this much, at unit cost."""
    guard_formulas: bool = True
    """Put an apostrophe before an identifier that a spreadsheet would run, and warn of it."""

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.separator == self.decimal_mark:
            raise ValueError('a decimal comma needs another separator, such as separator = ";"')
        return self


class OutputSettings(Options):
    """The report, the workbook and the ERP upload."""

    company: str = Field("", max_length=100)
    """The name at the head of the report and the workbook."""
    currency: str = Field("", max_length=8)
    """The sign or code shown with money, such as "€" or "CHF". Nothing is converted."""
    review_item_count: int = Field(40, ge=1, le=200)
    """How many item-locations the review list holds."""
    parquet_folder: str = ""
    """If set, every run also writes each table there as Parquet. It counts from the project."""
    upload: UploadSettings = UploadSettings()
