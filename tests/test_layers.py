import ast
import subprocess
import sys

from lfbm.paths import APP_ROOT

# A package may import those on lower lines, and the modules at the top of lfbm/.
LAYERS = ["cli", "ui", "board", "export", "plots", "web", "evaluation", "models", "datasets"]
LAYERS += ["engine", "readers", "network", "runtime"]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_downward():
    wrong = []
    for path in (APP_ROOT / "lfbm").rglob("*.py"):
        layer = path.relative_to(APP_ROOT / "lfbm").parts[0]
        if layer.startswith("__"):
            continue
        layer = "board" if layer == "plot.py" else layer  # it must stand at the top for its name
        above = LAYERS[: LAYERS.index(layer)] if layer in LAYERS else LAYERS
        forbidden = [f"lfbm.{name}." for name in above] + ["streamlit."] * ("ui" in above)
        names = (name for name in imported_by(path) if f"{name}.".startswith(tuple(forbidden)))
        wrong += [f"{layer}/{path.name} imports {name}" for name in names]
    assert not wrong


def test_importing_lfbm_loads_no_page_or_chart_library():
    code = "import lfbm, sys; print({'streamlit', 'plotly', 'matplotlib'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
