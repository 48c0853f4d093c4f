import re
from pathlib import Path

import pytest

from railrisk import Study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert (tmp_path / "railrisk-example" / "batch" / "summary.json").is_file()
    assert names["plan"].risk_ratio == pytest.approx(0.7794, abs=1e-4)
    assert names["yard"]["radius_m"].item() == pytest.approx(7 * 1609.344)


def test_the_study_file_on_its_page_is_valid(tmp_path):
    (tmp_path / "study.toml").write_text("\n".join(blocks("studies.md", "toml")))
    assert list(Study.open(tmp_path / "study.toml").materials) == ["product x"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
