"""A result folder with everything in it: tables, layers, figures, the report and the workbook."""

from pathlib import Path

from railrisk.progress import stage
from railrisk.report.workbook import write_workbook
from railrisk.study.result import Result, save_with


def write_report(result: Result, folder: str | Path, *, geojson: bool = False) -> None:
    """Write what `Result.save` does, and report.html, figures/ and results.xlsx: all or nothing."""

    def add(staging: Path) -> None:
        with stage("Writing the workbook"):
            write_workbook(result, staging / "results.xlsx")

    save_with(result, Path(folder), add, geojson=geojson)
