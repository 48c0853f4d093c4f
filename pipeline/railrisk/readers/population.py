"""Population tables, and their join to tract polygons. What does not join stays unknown."""

from pathlib import Path

import pandas as pd

from railrisk.errors import InputError
from railrisk.notes import Notes
from railrisk.phrases import counted
from railrisk.readers.datasets import datasets
from railrisk.readers.geoids import BLOCK_GROUP_DIGITS, GEOID_COLUMNS, TRACT_DIGITS, read_geoids
from railrisk.readers.headers import fold
from railrisk.readers.layers import Hints, Source, refuse_cells
from railrisk.readers.tables import clean_table, numbers, read_table
from railrisk.readers.track_values import is_blank

# The last five are the Census Bureau's names for total population, in the census and the ACS.
POPULATION_COLUMNS = [
    *("population", "total population", "pop", "total_pop", "TOTPOP", "POP100", "POP20", "POP2020"),
    *("P1_001N", "P0010001", "P001001", "B01003_001E", "B01001_001E"),
]
_SUPPRESSED = ["(x)", "n", "*****", "**", "***"]
_OTHER_YEAR_SHARE = 0.01
_CONNECTICUT = "09"


def read_counts(table: pd.DataFrame, column: str, notes: Notes) -> pd.Series:
    """Return people per row. Blanks and the Census Bureau's negative sentinels are NaN."""
    people = numbers(table, column, notes)
    withheld = is_blank(table[column]) | table[column].str.lower().isin(_SUPPRESSED)
    unclear = people.isna() & ~withheld
    # "4.926" is more likely 4,926 people than 5, unless other counts are plainly fractional.
    fractional = people % 1 > 0
    if table[column][fractional].str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}").all():
        unclear |= fractional
    refuse_cells(table, column, unclear, "plainly a number of people, such as 4926")
    return people.where(people >= 0)


def read_population(source: Source, notes: Notes, hints: Hints) -> pd.Series:
    """Read people by GEOID from a table, a frame, or every table in a folder."""
    column, key = hints.fields.get("population"), hints.fields.get("population_geoid")
    wanted: dict[str, list[str]] = {key: []} if key else dict(GEOID_COLUMNS)
    wanted |= {column: []} if column else {"population": POPULATION_COLUMNS}
    if isinstance(source, pd.DataFrame):
        tables = {"The population frame": clean_table(source, wanted)}
    else:
        tables = {str(path): read_table(path, wanted, notes) for path in datasets(Path(source))}
    rows = pd.concat([_rows(t, name, key, column, notes) for name, t in tables.items()])
    rows = rows.drop_duplicates(["geoid", "people"])
    if len(twice := rows[rows.geoid.duplicated()]):
        raise InputError(
            f"{twice.file.iloc[0]}, row {twice.index[0]}: {twice.geoid.iloc[0]} is listed again "
            "with another population. Keep one row for each tract, from one year."
        )
    people = rows.set_index("geoid").people
    people.attrs["name"] = next(iter(tables)) if len(tables) == 1 else str(source)
    return people


def _rows(
    table: pd.DataFrame, name: str, key: str | None, column: str | None, notes: Notes
) -> pd.DataFrame:
    column = column or "population"
    geoids = read_geoids(table.filter([key]).rename(columns={key: "geoid"}) if key else table, name)
    if geoids is None or column not in table:
        role = "population_geoid" if geoids is None else "population"
        raise InputError(
            f"{name} has no {key or 'GEOID' if geoids is None else column} column. Its columns are "
            f"{', '.join(label[:40] for label in table.columns[:20])}. "
            f"Name the right one with --field {role}=NAME."
        )
    # data.census.gov puts labels under the header; people put totals and footnotes at the end.
    worded = geoids.map(fold).isin(["", "geography", "id", "total", "grandtotal"])
    if (census := geoids.str.fullmatch(r"\d{11,12}")).mean() >= 0.5:
        worded |= ~census  # and the rows for whole counties and states
    table = table[~worded]
    if table.empty:
        raise InputError(f"{name} has no rows with a GEOID. Give a table with a row per tract.")
    table.attrs |= {"name": name, "fields": {}}
    people = read_counts(table, column, notes)
    return pd.DataFrame({"geoid": geoids[~worded], "people": people, "file": name})


def join_population(geoids: pd.Series, people: pd.Series, notes: Notes) -> pd.Series:
    """Return the population of each polygon, or refuse a table that is for other polygons."""
    name = people.attrs["name"]
    geoids, people = _same_connecticut(geoids, people, notes)
    geoids, people = _same_level(geoids, people, notes)
    lost = geoids[~geoids.isin(people.index)]
    if len(lost) == len(geoids):
        raise InputError(
            f"No GEOID in {name} (such as {people.index.min()}) matches a polygon (such as "
            f"{geoids.min()}). Give population for the same area, year and kind of unit."
        )
    spare = people[~people.index.isin(geoids)]
    # A redrawn tract leaves both a polygon without a row and a row without a polygon in its county.
    redrawn = lost[lost.str[:5].isin(spare[spare > 0].index.str[:5])]
    if len(redrawn) > max(1, _OTHER_YEAR_SHARE * geoids.str[:5].isin(people.index.str[:5]).sum()):
        raise InputError(
            f"{name} and the polygons seem to be from different census years: {len(redrawn):,} "
            f"polygons, such as {redrawn.min()}, have no row, while other rows in their counties "
            "have no polygon. Tracts are redrawn every ten years: use both from the same census."
        )
    if len(spare):
        notes.tell(
            f"Found no polygon for {counted(len(spare), 'population row')} with "
            f"{spare.sum():,.0f} people."
        )
    return geoids.map(people).astype(float)


def _same_level(geoids: pd.Series, people: pd.Series, notes: Notes) -> tuple[pd.Series, pd.Series]:
    """Bring a table of block groups to tracts, and mend a leading zero that only one side lost."""
    if geoids.isin(people.index).any():
        return geoids, people
    padded = geoids.str.zfill(BLOCK_GROUP_DIGITS)
    groups = people.set_axis(people.index.str.zfill(BLOCK_GROUP_DIGITS))
    if padded.isin(groups.index).any():
        return padded, groups
    if padded.str[:TRACT_DIGITS].isin(people.index).any():
        raise InputError(
            f"{people.attrs['name']} counts people by tract, but the polygons are block groups. "
            "Give population by block group, or tract polygons."
        )
    tract = groups.index.str[:TRACT_DIGITS]
    if not geoids.isin(tract).any():
        return geoids, people
    notes.tell("Population by block group was added up to tracts.")
    return geoids, groups.groupby(tract).sum().mask(groups.isna().groupby(tract).any())


def _same_connecticut(
    geoids: pd.Series, people: pd.Series, notes: Notes
) -> tuple[pd.Series, pd.Series]:
    """Match Connecticut's planning regions of 2022 (110 to 190) with its counties (001 to 015).

    Tracts kept their own six digits, which are unique in the state but for open water.
    """
    sides = [geoids, people.index.to_series()]
    inside = [side.str.fullmatch(_CONNECTICUT + r"\d{9,10}") for side in sides]
    schemes = [set(side[within].str[2]) for side, within in zip(sides, inside, strict=True)]
    if not all(schemes) or schemes[0] & schemes[1]:
        return geoids, people
    notes.tell("Connecticut's county codes changed in 2022; its tracts were joined by tract code.")
    keys = []
    for side, within in zip(sides, inside, strict=True):
        key = side.mask(within, _CONNECTICUT + "---" + side.str[5:])
        keys.append(key.mask(key.duplicated(keep=False), side))
    return keys[0], people.set_axis(keys[1].to_numpy())
