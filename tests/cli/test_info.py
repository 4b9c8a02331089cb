import json

import pytest
from click.testing import CliRunner

from lfbm.cli import main
from lfbm.readers.summary import degree_bins


def info(*arguments):
    return CliRunner().invoke(main, ["info", *map(str, arguments)])


@pytest.fixture
def edges(tmp_path):
    (path := tmp_path / "edges.csv").write_text("from,to,weight\na,b,3\nb,c,2\nc,c,1\nd,e,1\n")
    return path


def test_the_text_gives_counts_first_links_and_notes(edges):
    lines = [" ".join(line.split()) for line in info(edges).output.splitlines()]
    assert {"Nodes 5", "Links 3", "Density 30%", "Components 2", "'a' -- 'b'"} <= set(lines)
    assert "- Dropped 1 self-loop: the model has no diagonal." in lines


def test_flags_change_the_reading(edges):
    summary = json.loads(info(edges, "--threshold", 1, "--directed", "--json").output)
    assert (summary["kind"], summary["n_links"], summary["n_isolated"]) == ("directed", 2, 2)


def test_a_bipartite_network_counts_pairs_across_its_sides():
    summary = json.loads(info("davis", "--json").output)
    assert summary["side_sizes"] == [18, 14]
    assert summary["density"] == pytest.approx(89 / (18 * 14))


def test_a_bad_file_ends_with_its_cause(edges):
    edges.write_text(",a,b,c\na,0,1,inf\nb,1,0,0\nc,0,0,0")
    result = info(edges)
    assert result.exit_code == 1
    assert "'inf' in row 'a', column 'c'" in result.output


@pytest.mark.parametrize(
    ("most", "median", "expected"),
    [
        (6, 1, {"3": 1, "4": 2, "5": 0, "6": 0, "7": 0, "8": 4}),
        (5, 8, {"3-4": 3, "5-6": 0, "7-8": 4}),
        (5, 1, {"2-3": 1, "4-7": 2, "8-15": 4}),
    ],
)
def test_degrees_are_pooled_only_when_they_are_many(most, median, expected):
    distribution = {"degree": [3, 4, 8], "n_nodes": [1, 2, 4]}
    summary = {"degree_distribution": distribution, "degree": {"median": median}}
    assert degree_bins(summary, most) == expected
