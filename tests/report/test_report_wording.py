import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.report import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"), (-0.0, "0"), (3712, "3,700"), (0.8399, "0.84"), (9.96, "10"), (99.7, "100"),
        (1.234e-7, "0.00000012"), (999_999, "1 million"), (1_394_946, "1.4 million"),
        (20e6, "20 million"), (2.5e9, "2.5 billion"), (float("nan"), "unknown"),
    ],
)  # fmt: skip
def test_rounding(value, text):
    assert wording.rounded(value) == text


@given(st.floats(1e-12, 9e5))
def test_a_rounded_figure_is_within_five_percent(value):
    assert float(wording.rounded(value).replace(",", "")) == pytest.approx(value, rel=0.05)


@pytest.mark.parametrize(
    ("per_year", "text"),
    [
        (0, "no releases"),
        (1 / 3712, "about 1 release in 3,700 years"),
        (1e-7, "about 1 release in 10 million years"),
        (0.5, "about 1 release in 2 years"),
        (0.99, "about 0.99 releases a year"),
        (1.0, "about 1 release a year"),
        (29.6, "about 30 releases a year"),
    ],
)
def test_frequencies(per_year, text):
    assert wording.how_often(per_year) == text


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1e-5, "less than 0.1%"), (0.004, "0.4%"), (0.564, "56%"),
     (0.9996, "more than 99%"), (1, "100%")],
)  # fmt: skip
def test_a_share_is_never_rounded_to_nothing_or_to_all(share, text):
    assert wording.percent(share) == text


@pytest.mark.parametrize(
    ("new", "old", "text"),
    [
        (0, 0, "leave the risk unchanged"),
        (0.1 + 0.2, 0.3, "leave the risk unchanged"),
        (1, 0, "raise the risk above zero"),
        (0, 1, "cut the risk by 100%"),
        (1e-4, 1, "cut the risk by more than 99%"),
        (0.98, 1, "leave the risk about the same (2% lower)"),
        (1.3, 1, "raise the risk by 30%"),
        (5.7, 1, "multiply the risk by 5.7"),
    ],
)
def test_changes(new, old, text):
    assert wording.effect(new, old) == text


def test_two_figures_that_differ_are_never_shown_alike():
    assert wording.from_to(4.451, 4.487) == "from 4.45 to 4.49"
