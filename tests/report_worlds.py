"""A region of even population for the report's tests, in which risk follows miles and class."""

from railrisk import Region
from toy_regions import box, main_line, places, rails, tracts

# Markup, a script's end, a formula and mathtext, as a user's names may hold them.
AWKWARD = "=1+1 </script><img src=x onerror=alert(1)> $a_$ & Co"


def even_world(out, *, rise_mi=30, density=60, fields=None, north="North", **keys):
    """West to East is 100 mi through City, or 2 x `rise_mi` more by way of North.

    A dead end runs from City to South. All track is class 4 on one railroad, unless `fields` says.
    """
    fields = main_line(4) if fields is None else fields
    towns = places(
        City=box(-10, -0.5, 10, 0.5),
        West=box(-51, -1, -49, 1),
        East=box(49, -1, 51, 1),
        South=box(-1, -31, 1, -29),
        **{north: box(-40, rise_mi - 0.2, 40, rise_mi + 0.2)},
    )
    return Region.prepare(
        rail=rails(
            ([(-50, 0), (0, 0)], fields),
            ([(0, 0), (50, 0)], fields),
            ([(-50, 0), (-50, rise_mi), (50, rise_mi), (50, 0)], fields),
            ([(0, 0), (0, -30)], fields),
        ),
        tracts=tracts((box(-80, -60, 80, 60), density)),
        places=towns,
        out=out,
        **keys,
    )
