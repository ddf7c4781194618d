"""The paper's examples."""

import json

import numpy as np
import pytest

from ttkl_validation import paper
from ttkl_validation.paper.comparison import Comparison
from ttkl_validation.paper.studies import study
from ttkl_validation.paper.table import Row, Table


def test_the_geometries():
    assert paper.shell().measure == pytest.approx(np.pi / 6 * (1.2**3 - 1))
    assert paper.halfpipe().measure == pytest.approx(np.pi / 2 * (10**2 - 8**2) * 15)


def test_the_kernels_of_example_1_are_its_series():
    points, example = np.random.default_rng(0).random((3, 50, 1)), paper.EXAMPLES[1]
    eigenvalues = 4 / (np.pi * (2 * np.arange(1, 81) - 1)) ** 2
    f, g, h = np.sqrt(2) * np.sin(points / np.sqrt(eigenvalues))
    assert example.covariance(points[0][:, None], points[1]) == pytest.approx(f * eigenvalues @ g.T, abs=1e-14)
    assert example.third(*points) == pytest.approx(f * g * h @ eigenvalues, abs=1e-14)


def test_the_examples_meet_the_papers_figures(tmp_path):
    steps = []
    comparison = paper.run(tmp_path, progress=steps.append)
    assert comparison.passed, comparison.table()
    data = json.loads((tmp_path / "paper.json").read_text())
    rows = [row for table in data["tables"] for row in table["rows"]]
    assert [row["ours"] for row in rows if row["quantity"] == "Factors after compression"] == [5, 11, 17]
    assert (tmp_path / "paper.md").read_text(encoding="utf-8") == comparison.table()
    assert "another machine" in comparison.table()
    assert len(steps) == 4


def test_a_missed_figure_fails():
    comparison = Comparison((Table("Example", (Row("Ranks", (1, 2)), Row("Factors", 6, 5, "5", False))),))
    assert not comparison.passed
    assert "FAIL" in comparison.table()


@pytest.mark.slow
def test_the_studies_have_no_outliers():
    assert [row.ours for row in study(5, print).rows if row.passed is not None] == [0] * 6
