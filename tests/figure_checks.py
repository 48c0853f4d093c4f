"""Awkward studies to draw, and ways to read a figure back."""

import warnings

import geopandas as gpd
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import toy_regions as toy
from drawn_layers import PLANE
from railrisk import Region
from railrisk.report.placement import Labels

HOSTILE = r"_$\frac{a$ <b>&"


def rendered(ax):
    """Draw as a user would, outside the product's look. A warning is a failure."""
    FigureCanvasAgg(ax.figure)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ax.figure.canvas.draw()
    return ax


def placed(ax):
    return [text for labels in rendered(ax).findobj(Labels) for text in labels.placed]


def words(ax):
    texts = [*placed(ax), *ax.figure.findobj(Text)]
    return " ".join(" ".join(text.get_text() for text in texts).split())


def bare(out, miles=2, density=0):
    """A line from south to north, with no places and no states."""
    tracts = toy.tracts((toy.box(-20, -20, 20, miles + 20), density)).assign(GEOID="a")
    rail = toy.rails(([(0, 0), (0, miles)], toy.main_line(4)))
    return Region.prepare(rail=rail, tracts=tracts, out=out)


def hostile(out):
    """A line from a hostile name to a long one: 1,000 a square mile, then unknown, then empty."""
    areas = [(toy.box(-30, -20, -5, 20), 1000), (toy.box(-5, -20, 5, 20), float("nan"))]
    areas.append((toy.box(5, -20, 30, 20), 0))
    shapes = [toy.box(-21, -1, -19, 1), toy.box(19, -1, 21, 1), toy.box(-13, -2, -9, 2)]
    names = {"NAME": [HOSTILE, "Long" * 40, "$5 or $6"], "state": "IN"}
    return Region.prepare(
        rail=toy.rails(([(-20, 0), (20, 0)], toy.main_line(4))),
        tracts=toy.tracts(*areas),
        places=gpd.GeoDataFrame(names, geometry=shapes, crs=PLANE),
        out=out,
    )


def hostile_study(region, **keys):
    shipment = toy.shipment(f"{HOSTILE}, IN", "Long" * 40 + ", IN")
    cars = {HOSTILE: {"cpr": 0.02, "capacity_gal": 17000}}
    return toy.run(region, shipment, car=[HOSTILE, "baseline"], cars=cars, **keys)


def ladder(out):
    """Ten ways from West to East, which share the first and last ten miles."""
    ways = [[(-40, 0), (-30, y), (30, y), (40, 0)] for y in range(-18, 20, 4)]
    lines = [[(-50, 0), (-40, 0)], [(40, 0), (50, 0)], *ways]
    city = toy.box(-10, -10, 10, 10)
    return Region.prepare(
        rail=toy.rails(*((points, toy.main_line(4)) for points in lines)),
        tracts=toy.tracts((city, 2000), (shapely.difference(toy.box(-80, -60, 80, 60), city), 60)),
        places=toy.places(West=toy.box(-51, -1, -49, 1), East=toy.box(49, -1, 51, 1)),
        out=out,
    )
