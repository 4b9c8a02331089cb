import json
import re
import shlex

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


def test_flags_choose_a_layer_its_covariates_and_a_type(tmp_path):
    (links := tmp_path / "links.csv").write_text("from,to,wave\na,b,1\nb,c,1\na,c,2\na,b,2\na,b,2")
    (nodes := tmp_path / "nodes.csv").write_text("id,office\na,1\nb,2\nc,1")
    flags = "--layer 2 --covariate-layer previous --attribute-type office=category --json"
    summary = json.loads(info(links, "--nodes", nodes, *flags.split()).output)
    assert (summary["n_links"], summary["covariates"]) == (2, ["wave 1"])
    assert summary["attribute_types"] == {"office": "category"}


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


@pytest.mark.parametrize("command", [["info"], ["fit", "--max-iter", "2"]], ids=lambda c: c[0])
def test_a_doubt_is_printed_with_flags_that_end_it(tmp_path, command):
    ring = "".join(f"n{at},n{(at + step) % 12}\n" for at in range(12) for step in (1, 2))
    (path := tmp_path / "edges.csv").write_text(f"from,to\n{ring}n3,NA\n")

    def run(*flags):
        return CliRunner().invoke(main, [command[0], str(path), *command[1:], *flags])

    assert "code for a missing value" in json.loads(run("--json").stdout)["warnings"][0]
    cures = re.findall(r"add (--.*?)\.(?: |$)", run().stdout, re.MULTILINE)
    assert cures == ["--missing-code NA", "--missing-code ''"]
    for cure in cures:
        result = run(*shlex.split(cure))
        assert result.exit_code == 0 and "code for a missing value" not in result.stdout
