"""How well track reports predict the class in reports held out from them, against the default mix.

    python benchmarks/track_reports.py REGION FORM_54_FILE

REGION is prepared without --track-reports. The reader keeps one report for each accident, so no
accident is on both sides of a split.
"""

import sys

import numpy as np
import pandas as pd

from railrisk.network.carriers import is_class_one, normalise_mark
from railrisk.network.track_class import CLASS_COLUMNS, class_mix
from railrisk.network.track_reports import apply_reports, match_reports
from railrisk.notes import Notes
from railrisk.readers.track_reports import read_track_reports
from railrisk.reference.rates import Rates
from railrisk.study.region import Region

FOLDS = 5


def held_out_mixes(links, matched, reports):
    """Return the mix on each report's link when its own fold is left out."""
    fold = np.random.default_rng(0).permutation(len(matched)) % FOLDS
    mixes = np.empty((len(matched), len(CLASS_COLUMNS)))
    for held in range(FOLDS):
        informed = apply_reports(links, reports.loc[matched.index[fold != held]], Notes())
        mixes[fold == held] = class_mix(informed, Rates())[matched.link[fold == held]]
    return mixes


def scores(matched, mixes):
    """Score each way of predicting on each group of reports."""
    truth = np.eye(len(CLASS_COLUMNS))[matched.track_class.to_numpy(int) - 1]
    rates = np.array(Rates().by_class)
    main = (matched.kind == "main").to_numpy()
    groups = {
        "main, crossing accidents": main & ~matched.leans.to_numpy(),
        "main, all accidents": main,
        "other track": ~main,
    }
    rows = [
        {
            "held out": group,
            "reports": among.sum(),
            "method": method,
            "right": (mix.argmax(axis=1) == truth.argmax(axis=1))[among].mean(),
            "Brier": ((mix - truth) ** 2).sum(axis=1)[among].mean(),
            "mean rate": (mix @ rates)[among].mean(),
            "stated rate": (truth @ rates)[among].mean(),
        }
        for group, among in groups.items()
        for method, mix in mixes.items()
    ]
    return pd.DataFrame(rows)


def lean(reports):
    """Return each class's share of crossing accidents over its share of the others."""
    class_one = reports.railroad.map(normalise_mark).map(is_class_one)
    main = reports[class_one & (reports.line_type == "main")]
    shares = pd.crosstab(main.track_class, main.leans, normalize="columns")
    return (shares[False] / shares[True]).round(2).tolist()


def main(region, form_54):
    """Print the comparison."""
    links = Region.open(region).links
    reports = read_track_reports(form_54, Notes())
    matched = match_reports(links, reports)
    mixes = {
        "default mix": class_mix(links, Rates())[matched.link],
        "reports": held_out_mixes(links, matched, reports),
    }
    print(scores(matched, mixes).round(3).to_string(index=False))
    print("Class weights from reports outside the Region:", lean(reports.drop(matched.index)))


if __name__ == "__main__":
    main(*sys.argv[1:])
