"""The risk of moving hazardous materials by rail.

    region = railrisk.Region.open("data_processed/indiana")
    result = railrisk.Study(region=region, shipments="waybills.csv").run()
    railrisk.write_report(result, "results/waybills")

The names here are the public interface; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railrisk.errors import DownloadError, InputError, NoRouteError, RailriskError

if TYPE_CHECKING:
    from railrisk import models, plot
    from railrisk.report.folder import write_report
    from railrisk.study.example_study import example_study
    from railrisk.study.region import Region
    from railrisk.study.result import Result
    from railrisk.study.study import Study

__all__ = [
    "DownloadError",
    "InputError",
    "NoRouteError",
    "RailriskError",
    "Region",
    "Result",
    "Study",
    "example_study",
    "models",
    "plot",
    "write_report",
]

# Loaded on first use, so that `railrisk --help` does not wait for GeoPandas.
_MODULES = {
    "example_study": "study.example_study",
    "Region": "study.region",
    "Result": "study.result",
    "Study": "study.study",
    "write_report": "report.folder",
}


def __getattr__(name: str) -> Any:
    if name in ("models", "plot"):
        return import_module(f"railrisk.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'railrisk' has no attribute {name!r}")
    return getattr(import_module(f"railrisk.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
