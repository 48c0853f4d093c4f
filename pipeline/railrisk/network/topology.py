"""From rail lines as they were drawn to a network of short links between numbered nodes."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from railrisk.arrays import Floats
from railrisk.errors import InputError
from railrisk.network import polylines, projection, repairs
from railrisk.network.carriers import freight_operators, normalise_mark, passenger_only
from railrisk.network.junctions import Joined, components, join_ends
from railrisk.network.track_class import CLASS_COLUMNS
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.rail import LINE_TYPES
from railrisk.reference.rates import class_for_speed
from railrisk.units import M_PER_MI

GAP_M = 10.0
_LONGEST_LINK_MI = 1.0


@dataclass(frozen=True)
class Network:
    """The `links` and `nodes` of a Region, and a point for each repair that was made."""

    links: gpd.GeoDataFrame
    nodes: pd.DataFrame
    repairs: gpd.GeoDataFrame


def build_network(lines: gpd.GeoDataFrame, notes: Notes, gap_m: float = GAP_M) -> Network:
    """Join the lines that `read_rail` gives. Their order, direction and CRS change nothing."""
    lines = _freight_lines(lines, notes)
    crs = projection.centred_on(lines.geometry)
    lines = _in_standard_order(_single_parts(lines, crs, notes))
    joined = join_ends(lines.geometry.to_numpy(), lines[["from_id", "to_id"]].to_numpy(), notes)
    joined, lines = _merge_duplicates(joined, lines, notes)
    joined, log = repairs.repair(joined, gap_m)
    _tell_repairs(log, gap_m, notes)
    whole = polylines.extend_to(joined.lines, joined.node_xy[joined.ends])
    joined, length_mi = _cut_long_lines(replace(joined, lines=whole), crs)
    projection.warn_of_scale_error(joined.node_xy, crs, notes)
    links, nodes = _number(joined, _link_columns(lines, joined, length_mi), crs)
    places = gpd.points_from_xy(log.x, log.y, crs=crs)
    return Network(links, nodes, gpd.GeoDataFrame(log[["repair", "gap_m"]], geometry=places))


def _freight_lines(lines: gpd.GeoDataFrame, notes: Notes) -> gpd.GeoDataFrame:
    """Name each line's owner and freight operators, and drop passenger-only track."""
    kind, kinds = pd.factorize(pd.MultiIndex.from_frame(lines[["owners", "rights"]]))
    marks = [[list(filter(None, text.split("|"))) for text in pair] for pair in kinds]
    owner = np.array([next(filter(None, map(normalise_mark, o)), "") for o, _ in marks], object)
    operators = np.array(["|".join(freight_operators(*pair)) for pair in marks], object)
    passenger = np.array([passenger_only(*pair) for pair in marks])[kind]
    lines = lines.assign(owner=owner[kind], operators=operators[kind])
    if passenger.any():
        names = ", ".join(sorted(set(lines.owner[passenger]) - {""}))
        notes.tell(f"Left out {counted(passenger.sum(), 'passenger-only line')} ({names}).")
    if passenger.all():
        raise InputError("Every rail line is passenger-only. Give a layer with freight track.")
    return lines[~passenger]


def _single_parts(lines: gpd.GeoDataFrame, crs: CRS, notes: Notes) -> gpd.GeoDataFrame:
    """Project the lines, part by part, and drop those of no length."""
    shapes = projection.project(lines.geometry, crs).to_numpy().copy()
    empty = ~(shapely.length(shapes) > 0)
    if empty.all():
        raise InputError("Every rail line has zero length. Check the layer's geometry.")
    if empty.any():
        notes.tell(f"Left out {counted(empty.sum(), 'line')} of zero length.")
    lines, shapes = lines[~empty], shapes[~empty]
    several = shapely.get_num_geometries(shapes) > 1
    shapes[several] = shapely.line_merge(shapes[several])
    broken = shapely.get_num_geometries(shapes) > 1
    if broken.any():
        notes.tell(f"Split {counted(broken.sum(), 'multi-part line')} into parts.")
    parts, source = shapely.get_parts(shapes, return_index=True)
    lines = lines.iloc[source].set_geometry(parts, crs=crs).reset_index(drop=True)
    lines.loc[broken[source], ["from_id", "to_id"]] = ""  # they name two of many ends
    return lines[shapely.length(parts) > 0]


def _in_standard_order(lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Turn and sort the lines by geometry, so that every later tie falls the same way."""
    shapes = lines.geometry.to_numpy().copy()
    backwards = polylines.runs_backwards(shapes)
    shapes[backwards] = shapely.reverse(shapes[backwards])
    lines = lines.set_geometry(shapes, crs=lines.crs).assign(
        from_id=lines.from_id.mask(backwards, lines.to_id),
        to_id=lines.to_id.mask(backwards, lines.from_id),
        shape=pd.factorize(shapely.to_wkb(shapes), sort=True)[0],
        rank=lines.line_type.map({name: rank for rank, name in enumerate(LINE_TYPES)}),
        unowned=lines.owner == "",
    )
    ties = ["rank", "unowned", "owner", "operators", "yard", "from_id", "to_id", "source_id"]
    return lines.sort_values(["shape", *ties], ignore_index=True)


def _merge_duplicates(
    joined: Joined, lines: gpd.GeoDataFrame, notes: Notes
) -> tuple[Joined, gpd.GeoDataFrame]:
    """Keep one of each set of identical lines, with all their operators and their lowest class."""
    same = lines.groupby([lines["shape"], *joined.ends.T], sort=False).ngroup()
    extra = same.duplicated().to_numpy()
    if not extra.any():
        return joined, lines
    notes.tell(f"Merged {counted(extra.sum(), 'duplicate line')}.")
    copies = lines[same.duplicated(keep=False)]
    operators = copies.operators.groupby(same).agg(
        lambda texts: "|".join(dict.fromkeys(filter(None, "|".join(texts).split("|"))))
    )
    merged = copies[["track_class", "speed_mph"]].groupby(same).min().assign(operators=operators)
    lines = lines.copy()
    for column in merged:
        lines.loc[copies.index, column] = same[copies.index].map(merged[column])
    kept = ~extra
    rest = replace(joined, lines=joined.lines[kept], row=joined.row[kept], ends=joined.ends[kept])
    return rest, lines


def _tell_repairs(log: pd.DataFrame, gap_m: float, notes: Notes) -> None:
    count = log.repair.value_counts()
    if repairs.GAP in count:
        notes.tell(f"Closed {counted(count[repairs.GAP], 'gap')} between ends within {gap_m:g} m.")
    if repairs.JUNCTION in count:
        notes.tell(f"Joined {counted(count[repairs.JUNCTION], 'end')} to the middle of a line.")
    if log.gap_m.max() > 3 * max(gap_m, GAP_M):
        notes.warn(
            f"One repair spans {log.gap_m.max():,.0f} m, across a chain of gaps or to a very long "
            "straight. Look at the repairs in inspect.gpkg."
        )


def _cut_long_lines(joined: Joined, crs: CRS) -> tuple[Joined, Floats]:
    """Cut lines into equal pieces of at most a mile, and rings in two. Also return the miles."""
    xy, first, last = polylines.vertices(joined.lines)
    steps_m = projection.geodesic_steps_m(xy, crs)
    steps_m[last[:-1]] = 0  # from one line to the next
    length_m = np.add.reduceat(steps_m, first)
    pieces = np.ceil((length_m / M_PER_MI / _LONGEST_LINK_MI).round(5)).astype(np.int64)
    pieces = np.maximum(pieces, 1 + (joined.ends[:, 0] == joined.ends[:, 1]))

    old_nodes = len(joined.node_xy)
    source, ends = polylines.number_pieces(joined.ends, pieces - 1, old_nodes)
    after_cut = ends[:, 0] >= old_nodes
    position = np.arange(len(source)) - (np.cumsum(pieces) - pieces)[source]
    piece_m = (length_m / pieces)[source]
    shapes = polylines.cut(
        joined.lines, source[after_cut], (position * piece_m)[after_cut], steps_m
    )
    node_xy = np.vstack([joined.node_xy, polylines.end_points(shapes[after_cut])[:, 0]])
    node_id = np.append(joined.node_id, np.full(after_cut.sum(), "", dtype=object))
    return Joined(shapes, joined.row[source], ends, node_xy, node_id), piece_m / M_PER_MI


def _link_columns(lines: gpd.GeoDataFrame, joined: Joined, length_mi: Floats) -> pd.DataFrame:
    stated, timed = lines.track_class.notna(), lines.speed_mph.notna()
    by_speed = pd.Series(class_for_speed(lines.speed_mph.to_numpy()), lines.index)
    track_class = lines.track_class.fillna(by_speed).clip(upper=len(CLASS_COLUMNS))
    columns = lines[["line_type", "owner", "operators", "yard", "source_id"]].assign(
        class_basis=np.select([stated, timed], ["user", "speed"], ""),
        **{
            name: (track_class == n).astype(float).where(stated | timed)
            for n, name in enumerate(CLASS_COLUMNS, start=1)
        },
    )
    columns = columns.iloc[joined.row]
    columns.insert(0, "length_mi", length_mi)
    return columns


def _number(
    joined: Joined, columns: pd.DataFrame, crs: CRS
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Put links in Hilbert order and nodes in order of first use, so neighbours stay close."""
    shapes = gpd.GeoSeries(joined.lines, crs=crs)
    extent = shapes.total_bounds + np.array([-1, -1, 1, 1])
    order = np.argsort(shapes.hilbert_distance(extent).to_numpy(), kind="stable")
    numbers, used = pd.factorize(joined.ends[order].ravel())
    ends = numbers.reshape(-1, 2)
    links = gpd.GeoDataFrame(
        columns.iloc[order].reset_index(drop=True), geometry=joined.lines[order], crs=crs
    )
    links.insert(0, "from_node", ends[:, 0])
    links.insert(1, "to_node", ends[:, 1])

    component = components(ends, len(used))
    miles = np.bincount(component[ends[:, 0]], weights=links.length_mi)
    nodes = pd.DataFrame(joined.node_xy[used], columns=["x", "y"]).assign(
        source_id=joined.node_id[used],
        component=np.argsort(np.argsort(-miles, kind="stable"))[component],  # 0 is the largest
    )
    return links, nodes
