import matplotlib as mpl
from matplotlib.figure import Figure

from railrisk.mitigation.thickness import Tank
from railrisk.report.design_charts import plot_thickness
from railrisk.report.style import drawing


def test_a_plot_uses_the_callers_axes_and_leaves_their_settings_alone():
    before, ax = dict(mpl.rcParams.copy()), Figure().add_subplot()
    assert plot_thickness(Tank(), ax) is ax
    assert ax.lines
    assert all(mpl.rcParams[key] == before[key] for key in ("text.parse_math", "font.size"))


def test_log_ticks_are_plain_numbers():
    with drawing(None) as ax:
        ax.loglog([1, 1000], [1, 1000])
    assert "1,000" in [label.get_text() for label in ax.get_xticklabels()]
