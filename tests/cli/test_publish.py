import subprocess
import sys

import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import main
from lfbm.evaluation.trial import Source
from lfbm.ui.publish import demo, grid
from lfbm.ui.scenarios import SCENARIOS


def usual_grid(name, **asked):
    source, network = Source("catalogue", name), lfbm.load_dataset(name)
    return grid.around(network, demo.starting_values(source, network), asked)


def test_the_schools_usual_grid_has_a_hundred_fits_and_holds_its_scenarios():
    usual = usual_grid("school")
    assert list(usual.axes) == list(grid.USUAL) and len(set(map(usual.key, usual))) >= 100
    for name in ("overfit", "heavy", "step"):
        values = {k: v for k, v in SCENARIOS[name].values.items() if k != "network"}
        assert usual.place_of(usual.opening | values) is not None
    assert usual.place_of(usual.opening | {"d": 5}) is None
    assert usual.place_of(usual.opening | {"seed": 1}) is None


def test_one_value_fixes_a_setting_and_the_opening_lies_on_the_grid():
    fixed, listed = usual_grid("school", K=[5]), usual_grid("school", K=[4, 9], d=[])
    assert "K" not in fixed.axes and fixed.opening["K"] == 5 and "d" in fixed.axes
    assert listed.axes == {"K": [4, 9], "d": [0, 2, 8]} and listed.opening["K"] == 4
    assert "eta" not in usual_grid("polblogs").axes  # its solver has no step length


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--vary colour=1,2", "'colour' is no setting"),
        ("--vary K=2,35", "from 1 to 34, not '35'"),
        ("--vary K=2,3 --vary n_blocks=4,5", "given twice"),
        ("--vary seed", "no usual values"),
        ("--vary eta=1,2 --solver lbfgs", "would change nothing"),
        ("--out nowhere/demo.html", "no folder 'nowhere'"),
        ("--out edges.csv", "ends in .html"),
        (
            "--no-scenarios --vary K=1,2,3 "
            + " ".join(
                f"--vary {name}={','.join(map(str, range(1, 31)))}"
                for name in ("d", "seed", "max_iter")
            ),
            "too large: 81,000 fits, about",
        ),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause_and_nothing_is_written(
    tmp_path, monkeypatch, flags, says
):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["publish", "karate", *flags.split()])
    assert result.exit_code == 1 and says in result.output and not list(tmp_path.iterdir())


def test_publishing_and_replay_do_not_import_streamlit():
    code = "import sys, lfbm.cli.publish, lfbm.plot; print('streamlit' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
