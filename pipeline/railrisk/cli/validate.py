"""`railrisk validate`: the papers' published values against ours."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from railrisk.cli.models import Answer, AsJson, Out, deliver
from railrisk.cli.terminal import print_table, say

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


def validate(
    every: Annotated[
        bool, typer.Option("--all", help="Print long tables whole, not just their worst value.")
    ] = False,
    as_json: AsJson = False,
    out: Out = None,
) -> None:
    """Recompute the papers' tables. Exit with status 1 if a value is past its tolerance."""
    from railrisk.study.validation import papers
    from railrisk.study.validation.check import FAILED, NOT_REPRODUCED, OK

    checks = papers.validate()
    ok, failed, beyond = (int(checks["status"].eq(s).sum()) for s in (OK, FAILED, NOT_REPRODUCED))

    def show() -> None:
        rows = checks if every else papers.abridged(checks)
        print_table(["", "published", "ours", "difference", "tolerance", ""], _lines(rows))
        for (table, note), noted in checks.groupby(["table", "note"], sort=False):
            cases = ", ".join(noted.loc[noted["status"] == NOT_REPRODUCED, "case"])
            if note:
                say(f"{table} ({cases}): {note}" if cases else f"{table}: {note}")
        say(
            f"\n{ok} values are within tolerance, {failed} fail, and {beyond} cannot be reproduced."
        )

    def charts() -> dict[str, "Axes"]:
        from railrisk.report.validation_chart import plot_validation

        return {"validation": plot_validation(checks)}

    summary = {"ok": ok, "failed": failed, "not_reproduced": beyond}
    deliver(Answer("validate", summary, {"checks": checks}, show, charts), as_json=as_json, out=out)
    if failed:
        raise typer.Exit(1)


def _lines(checks: "pd.DataFrame") -> Iterator[list[str]]:
    for table, rows in checks.groupby("table", sort=False):
        yield [table]
        for row in rows.itertuples():
            tolerance = "" if math.isnan(row.tolerance) else f"{row.tolerance:.3g}"
            figures = f"{row.published:,.6g}", f"{row.ours:,.6g}", f"{row.difference:+,.4g}"
            yield [f"  {row.case}", *figures, tolerance, row.status]
