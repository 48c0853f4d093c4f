"""report.html: one file, with its figures, map and scripts inside it."""

import base64
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from railrisk.phrases import listed
from railrisk.report import page_tables
from railrisk.report.comparison import Comparison
from railrisk.report.figures import ReportFigure
from railrisk.report.findings import findings
from railrisk.report.interactive import leaflet, map_data
from railrisk.report.labels import car_label, routing_label
from railrisk.report.page_details import details
from railrisk.report.provenance import input_files, without_folders
from railrisk.report.wording import capital, change, rounded, slight
from railrisk.study.result import Result

_LARGEST_SVG_BYTES = 300_000
_ROUTE_TERMS = {
    "practical": "The way a railroad would most likely send the cars: on main lines, with few "
    "changes of railroad. It is modelled, not observed.",
    "avoid": "The starting route, found again with the avoided area closed to through traffic.",
    "shortest": "The fewest miles, whoever owns the track. A railroad may not run it.",
    "least-risk": "The least risk, whoever owns the track. A railroad may not run it.",
    "least-exposure": "The fewest people beside the track, mile by mile, whatever its class.",
    "alternative-1": "Each alternative is a practical route that differs much from the others.",
    "frontier-1": "Each compromise lies between the shortest route and the least-risk route.",
}
_CAR_TERMS = {
    "baseline": "The standard tank car for the material.",
    "enhanced": "The improved design for the material.",
}


class _Bar(NamedTuple):
    label: str
    risk: str
    change: str
    width: float
    tone: str


def write_page(result: Result, figures: Sequence[ReportFigure], folder: Path) -> None:
    """Write `folder`/report.html, given the figures already saved in `folder`/figures."""
    summary = result.summary
    content: dict[str, Any] = {
        "summary": summary,
        "warnings": without_folders(result, summary["warnings"]),
        "assumptions": without_folders(result, summary["assumptions"] + summary["facts"]),
        "inputs": input_files(result),
        "rejected": page_tables.rejected(result),
        "findings": None,
    }
    if summary["shipments"]["routed"]:
        study = Comparison(result)
        content |= {
            "findings": findings(result),
            "bars": _bars(study),
            "options": page_tables.options(study),
            "terms": dict(_terms(study)),
            "names": _names_in_files(study),
            "details": list(details(study)),
            "figures": [(figure, *_embedded(folder / "figures", figure)) for figure in figures],
            "map_data": map_data(study),
            "leaflet": leaflet(),
        }
    pages = Environment(
        loader=PackageLoader("railrisk.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = pages.get_template("report.html.jinja").render(content)
    (folder / "report.html").write_text(page, encoding="utf-8")


def _bars(study: Comparison) -> list[_Bar]:
    """Return the starting point, each measure on its own, and the best if it combines several."""
    start, best = study.start, study.lowest[0]
    shown = [(f"{routing_label(start.routing)}, {start.car} car", start)]
    shown += [(routing_label(option.routing), option) for option in study.routings[1:]]
    shown += [(capital(f"{option.car} car"), option) for option in study.other_cars]
    if study.upgrade:
        shown.append(("Upgraded track", study.upgrade))
    if study.measures_in(best) > 1:
        shown.append((capital(study.name(best)), best))
    longest = max(option.risk for _, option in shown)
    if len(shown) == 1 or not longest:
        return []
    return [
        _Bar(
            label,
            rounded(option.risk),
            "starting point" if option is start else change(option.risk, start.risk),
            round(100 * option.risk / longest, 1),
            _tone(option.risk, start.risk),
        )
        for label, option in shown
    ]


def _tone(new: float, old: float) -> str:
    return "level" if slight(new, old) else "lower" if new < old else "higher"


def _names_in_files(study: Comparison) -> str:
    names = [option.routing for option in study.routings]
    return listed([f"“{name}” means {study.route(name)}" for name in names])


def _terms(study: Comparison) -> Iterator[tuple[str, str]]:
    """Explain the names in the table of options."""
    for option in study.routings:
        if option.routing in _ROUTE_TERMS:
            yield routing_label(option.routing).removesuffix(" 1"), _ROUTE_TERMS[option.routing]
    if study.upgrade:
        yield (
            "Upgraded track",
            f"Track brought up to at least class {study.result.study.upgrade_class} of the Federal "
            "Railroad Administration. Higher classes are kept to tighter standards.",
        )
    for option in (study.start, *study.other_cars):
        chances = [c["cpr"] for c in study.result.summary["cars"] if c["car"] == option.car]
        ends = dict.fromkeys(f"{rounded(100 * cpr)}%" for cpr in (min(chances), max(chances)))
        by_material = ", depending on the material" * (len(ends) > 1)
        yield (
            car_label(option.car),
            f"{_CAR_TERMS.get(option.car, '')} If it derails, the chance of a release is "
            f"{' to '.join(ends)}{by_material}.",
        )


def _embedded(folder: Path, figure: ReportFigure) -> tuple[str, int, int]:
    """Return a figure's address and size: a drawing if that is light, and otherwise a picture."""
    content, kind = (folder / f"{figure.name}.svg").read_bytes(), "svg+xml"
    with Image.open(folder / f"{figure.name}.png") as picture:
        if len(content) > _LARGEST_SVG_BYTES:
            packed = io.BytesIO()
            picture.convert("RGB").save(packed, "WEBP", quality=88)
            content, kind = packed.getvalue(), "webp"
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}", *picture.size
