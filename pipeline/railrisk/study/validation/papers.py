"""Every check, as one table."""

from dataclasses import asdict

import pandas as pd

from railrisk.study.validation import design_papers, route_papers
from railrisk.study.validation.check import OK

_PAPERS = (
    route_papers.rerouting,
    route_papers.national,
    design_papers.tank_thickness,
    design_papers.car_design,
    design_papers.spending,
    design_papers.yard,
)
_MOST_ROWS_OF_A_TABLE = 9


def validate() -> pd.DataFrame:
    """Return a row per published value, with ours, the difference, the tolerance and a status."""
    checks = pd.DataFrame(
        asdict(check) | {"status": check.status}
        for paper in _PAPERS
        for check in sorted(paper(), key=lambda check: check.table)
    )
    checks.insert(4, "difference", checks["ours"] - checks["published"])
    return checks


def abridged(checks: pd.DataFrame) -> pd.DataFrame:
    """Cut each long table to its worst value and any that are not ok."""
    tables = checks["table"]
    size = tables.map(tables.value_counts())
    misfit = (checks["difference"].abs() / checks["tolerance"]).fillna(0)
    long = size > _MOST_ROWS_OF_A_TABLE
    worst = long & checks.index.isin(misfit.groupby(tables).idxmax())
    cases = checks["case"].mask(worst, "worst of " + size.astype(str) + ": " + checks["case"])
    return checks.assign(case=cases)[~long | worst | (checks["status"] != OK)]
