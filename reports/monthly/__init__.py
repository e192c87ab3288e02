"""report.html, the page for the monthly meeting."""

from pathlib import Path

from stockpoint.reports.files import written_whole
from stockpoint.reports.findings import Findings
from stockpoint.reports.monthly import (
    data,
    demand,
    first_screen,
    health,
    network,
    orders,
    outlook,
    review,
    segments,
    service,
)
from stockpoint.reports.page import page


def write_report(findings: Findings, path: Path) -> None:
    sections = [
        outlook.section(findings),
        demand.section(findings),
        service.section(findings),
        network.section(findings),
        segments.section(findings),
        health.section(findings),
        orders.section(findings),
        review.section(findings),
        review.overrides_section(findings),
        data.section(findings),
    ]
    html = page(
        "Inventory plan",
        findings.context,
        first_screen.blocks(findings),
        [section for section in sections if section],
        headline=findings.headline,
        script="review.js",
    )
    with written_whole(path) as file:
        file.write(html.encode())
