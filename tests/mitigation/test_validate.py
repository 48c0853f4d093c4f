import json
from pathlib import Path

import pytest

from railrisk.mitigation import thickness
from railrisk.study.validation.papers import validate


@pytest.fixture(scope="module")
def checks():
    return validate()


# Each was worked out apart from railrisk, from the papers' inputs.
@pytest.mark.parametrize(
    ("table", "recomputed", "within"),
    [
        ("Rerouting, Table 2", [52.5, 181.5], 1e-9),
        ("Rerouting, Table 3", [0.00027, 0.00012, 0.00139, 0.00064], 5e-6),
        ("Rerouting, Table 4", [0.041, 2.286, 0.641, 21.196], 5e-4),
        ("Rerouting, Table 6", [8.957, 4.154, 9.185, 4.260], 5e-4),
        ("TIH, Table 5", [0.3440, 0.0991, 0.1693, 0.0591], 5e-5),
        ("TIH, Table 6", [0.011, 0.162, 0.011, 1.962, 0.041, 2.286, 0.641, 21.196], 5e-4),
        ("TIH, Table 9, risk", [33.8, 9.7, 256.3, 89.4], 0.05),
        ("TIH, Table 9, % cut", [71.2, 65.1], 0.05),
        ("Investment, Table 1", [-0.1869, -0.3346, 0.3675], 5e-5),
        ("Investment, Figure 3", [1461, 887, 747, 454], 0.5),
        ("Investment, $32M", [120.7, 22.06], 0.05),
        ("Yard, radius", [591, 44.86], 0.5),
        ("Yard, section 5", [0.00086, 0.00125], 5e-6),
    ],
)
def test_values_match_an_independent_calculation(checks, table, recomputed, within):
    ours = checks.loc[checks["table"].str.startswith(table), "ours"].head(len(recomputed))
    assert list(ours) == pytest.approx(recomputed, abs=within)


@pytest.mark.parametrize(
    ("table", "values", "within"),
    [
        ("TIH, Table 8", 48, 0.5),
        ("Thickness, Table 1", 18 * 3, 1e-5),
        ("Thickness, Tables 2-4, best", 9, 0.004),
        ("Yard, Table 5", 12, 3e-6),
    ],
)
def test_long_tables_are_reproduced_whole(checks, table, values, within):
    differences = checks.loc[checks["table"].str.startswith(table), "difference"]
    assert len(differences) == values
    assert differences.abs().max() <= within


def test_what_is_not_reproduced_has_a_reason_and_is_in_the_manual(checks):
    manual = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    others = checks[checks["status"] != "ok"]
    assert set(others["status"]) == {"not reproduced"}
    assert others["note"].all()
    assert f"{len(checks)} published values" in manual
    assert f"{len(others)} cannot be reproduced" in manual


def test_a_broken_model_fails_the_command(cli, monkeypatch):
    assert cli("validate").status == 0
    monkeypatch.setattr(thickness.Tank, "tank_cpr", lambda _tank, _inches: 0.01)
    ran = cli("validate")
    assert (ran.status, "FAILED" in ran.out) == (1, True)


@pytest.mark.parametrize(
    ("command", "chart", "table"),
    [
        ("tankcar thickness", "thickness", "sensitivity"),
        ("tankcar pareto --material ammonia", "pareto", "designs"),
        ("invest", "frontier", "frontier"),
        ("validate", "validation", "checks"),
    ],
)
def test_out_holds_the_chart_the_tables_and_the_json(cli, tmp_path, command, chart, table):
    assert "add --out DIR" in cli(*command.split()).out
    answer = json.loads(cli(*command.split(), "--json", "--out", tmp_path).out)
    assert json.loads(next(tmp_path.glob("*.json")).read_text()) == answer
    assert len((tmp_path / f"{table}.csv").read_text().splitlines()) == len(answer[table]) + 1
    assert (tmp_path / f"{chart}.png").read_bytes().startswith(b"\x89PNG")
    assert "mathdefault" not in (tmp_path / f"{chart}.svg").read_text()
