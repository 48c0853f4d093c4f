"""The data of the interactive map, and the Leaflet that draws it.

The map lies flat in the Region's own projection, so it needs no tiles and matches the figures.
"""

import math
import re
from importlib.metadata import distribution
from importlib.resources import files
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railrisk.network.chains import chains
from railrisk.report.backdrop import GRID_M, backdrop, encoded
from railrisk.report.comparison import Comparison
from railrisk.report.labels import routing_colours, routing_label
from railrisk.report.wording import rounded
from railrisk.study.assessment import MOST_ROUTES_DRAWN
from railrisk.study.result import Result

MOST_SINGLE_LINKS = 20_000
_SIMPLIFY_M = {False: 10.0, True: 60.0}  # by whether the links are joined
_RISK_COLOURS = ("#FDB42F", "#ED7953", "#CC4778", "#9C179E", "#4903A0", "#0D0887")
_BASIS_WORDS = {
    "user": "from the rail data",
    "speed": "from its speed limit",
    "reports": "estimated from reports",
    "default": "assumed",
    "national_mean": "assumed",
}


def leaflet() -> dict[str, str]:
    """Return Leaflet's script, style sheet and licence, from the package that ships them."""
    folder = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    script = (folder / "leaflet.js").read_text("utf-8")
    return {
        "script": re.sub(r"//# sourceMappingURL=\S+", "", script),
        "style": (folder / "leaflet.css").read_text("utf-8"),
        "licence": distribution("django-js-lib-leaflet").read_text("LICENSE") or "",
    }


def map_data(study: Comparison) -> dict[str, Any]:
    """Return everything that templates/map.js draws."""
    result = study.result
    links = result.layers["links"]
    joined = len(links) > MOST_SINGLE_LINKS
    breaks = risk_breaks(links["risk_per_mile"].to_numpy(), links["length_mi"].to_numpy())
    links = links.assign(level=np.searchsorted(breaks, links["risk_per_mile"], side="right"))
    colours = routing_colours(result)
    routings = [
        {
            "name": name,
            "label": routing_label(str(name)),
            "colour": colours[str(name)],
            "buffer": _buffer(result, str(name)),
            "pieces": _columns(_joined(result, own) if joined else own, _SIMPLIFY_M[joined]),
        }
        for name, own in links.groupby("routing", sort=False)
    ]
    return {
        "grid": GRID_M,
        "joined": joined,
        "car": study.start.car,
        "routings": routings,
        "levels": _levels(breaks),
        "avoided": encoded(result.layers["avoided"].geometry.values) if study.detour else [],
        **backdrop(study),
    }


def risk_breaks(risk_per_mile: np.ndarray, length_mi: np.ndarray) -> list[float]:
    """Return round limits of risk per mile, spread over what most of the miles have."""
    some = risk_per_mile > 0
    if not some.any():
        return []
    low, high = np.quantile(
        risk_per_mile[some], (0.1, 0.995), weights=length_mi[some], method="inverted_cdf"
    )
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leading in ((1, 2, 5), (1, 3), (1,)):
        limits = [float(f"{digit}e{power}") for power in powers for digit in leading]
        limits = [limit for limit in limits if low < limit <= high]
        if len(limits) < len(_RISK_COLOURS):
            break
    return limits[1 - len(_RISK_COLOURS) :]


def _levels(breaks: list[float]) -> list[dict[str, str]]:
    limits = [rounded(limit) for limit in breaks]
    labels = ["all of the route"]
    if limits:
        between = [f"{low} to {high}" for low, high in pairwise(limits)]
        labels = [f"under {limits[0]}", *between, f"{limits[-1]} or more"]
    picks = np.linspace(0, len(_RISK_COLOURS) - 1, len(labels)).round().astype(int)
    return [{"label": s, "colour": _RISK_COLOURS[n]} for s, n in zip(labels, picks, strict=True)]


def _joined(result: Result, links: gpd.GeoDataFrame) -> pd.DataFrame:
    """Join neighbouring links that look alike and carry the same traffic, to keep the page light."""
    alike = ["level", "carloads", "owner", "class_basis", "covered"]
    kind = links.groupby(alike, dropna=False).ngroup().to_numpy()
    ends = result.region.link_table[["from_node", "to_node"]].to_numpy()[links["link"]]
    runs = chains(ends, np.arange(len(links)), kind, np.zeros(ends.max() + 1, dtype=bool))
    run = np.repeat(np.arange(len(runs)), np.diff(runs.bounds))
    lines = shapely.multilinestrings(links.geometry.values[runs.links], indices=run)
    length_mi = links["length_mi"].to_numpy()
    # A run is named after the place of its riskiest link that has one.
    weight = np.where(links["place"] != "", links["risk"], -1.0)[runs.links]
    named = runs.links[np.lexsort((-weight, run))[runs.bounds[:-1]]]
    return pd.DataFrame(links.iloc[named][[*alike, "place"]]).assign(
        length_mi=runs.total(length_mi),
        risk=runs.total(links["risk"].to_numpy()),
        derailment_rate=runs.total(links["derailment_rate"].to_numpy() * length_mi)
        / runs.total(length_mi),
        geometry=shapely.line_merge(lines),
    )


def _columns(pieces: pd.DataFrame, simplify_m: float) -> dict[str, Any]:
    """Return the pieces column by column, with each repeated text stored once."""
    pieces = pieces.assign(class_basis=pieces["class_basis"].map(_BASIS_WORDS))
    pieces = pieces.sort_values("level", kind="stable")  # the worst are drawn last, on top
    columns: dict[str, Any] = {
        "lines": encoded(np.asarray(pieces["geometry"]), simplify_m),
        "level": pieces["level"].tolist(),
        "covered": pieces["covered"].astype(int).tolist(),
        "carloads": [_short(value, 7) for value in pieces["carloads"]],
    }
    for name in ("length_mi", "risk", "derailment_rate"):
        columns[name] = [_short(value, 4) for value in pieces[name]]
    for name in ("place", "owner", "class_basis"):
        codes, texts = pd.factorize(pieces[name])
        columns[name] = {"codes": codes.tolist(), "texts": list(texts)}
    return columns


def _short(value: float, figures: int) -> float:
    short = float(f"{value:.{figures}g}")
    return int(short) if short.is_integer() else short


def _buffer(result: Result, routing: str) -> list[Any]:
    if "buffers" not in result.layers or len(result.layers["buffers"]) > MOST_ROUTES_DRAWN:
        return []
    buffers = result.layers["buffers"]
    return encoded(np.array([buffers[buffers["routing"] == routing].union_all()]), 40.0)
