"""A result folder with everything in it: tables, layers, figures, the report and the workbook."""

from pathlib import Path

from railrisk.progress import stage
from railrisk.report.figures import figures_for
from railrisk.report.page import write_page
from railrisk.report.style import save_figure
from railrisk.report.workbook import write_workbook
from railrisk.study.result import Result, save_with


def write_report(result: Result, folder: str | Path, *, geojson: bool = False) -> None:
    """Write what `Result.save` does, and report.html, figures/ and results.xlsx: all or nothing."""

    def add(staging: Path) -> None:
        figures = figures_for(result)
        with stage("Drawing the figures", len(figures)) as advance:
            for figure in figures:
                save_figure(figure.draw(), staging / "figures", figure.name)
                advance(1)
        with stage("Writing the report"):
            write_page(result, figures, staging)
        with stage("Writing the workbook"):
            write_workbook(result, staging / "results.xlsx")

    save_with(result, Path(folder), add, geojson=geojson)
