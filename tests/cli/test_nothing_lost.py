"""Whatever goes wrong around a command, its scores are printed and its files are of one run."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import common, main
from lfbm.export import experiments, folder, report
from lfbm.export.writing import write_together

SWEEP = "sweep karate --vary lambda_uv=1,2 --repeats 1 --jobs 1"


def run(line, *more, **options):
    arguments = [*line.split(), *map(str, more)]
    return CliRunner(**options).invoke(main, arguments, catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr(report, "FIGURES", {})
    monkeypatch.setattr(folder, "FIGURES", {})
    monkeypatch.setattr(experiments, "figures", lambda results: {})


def test_symbols_that_the_output_lacks_are_spelled_out():
    in_full = run(SWEEP).stdout
    assert "λ" in in_full
    spelled = run(SWEEP, charset="cp1252").stdout
    assert spelled.count("lambda") == in_full.count("lambda") + in_full.count("λ")


def test_names_that_the_output_lacks_are_escaped(tmp_path):
    (file := tmp_path / "links.csv").write_text("source,target\n東京,Zoë\nZoë,Al\n", "utf-8")
    printed = run("info", file, charset="cp1252").stdout
    assert r"\u6771\u4eac" in printed and "Zoë" in printed


@pytest.mark.parametrize("line", ["fit karate", SWEEP])
def test_a_failed_write_changes_no_file_and_the_scores_are_printed(line, tmp_path):
    run(line, "--out", tmp_path)
    for name in contents(tmp_path).keys() - {"finished.jsonl"}:
        (tmp_path / name).write_text("of the earlier run")
    (tmp_path / "reproduce.py").unlink()
    (tmp_path / "reproduce.py").mkdir()
    before = contents(tmp_path)
    as_text, as_json = run(line, "--out", tmp_path), run(line, "--json", "--out", tmp_path)
    assert "AUC" in as_text.stdout and json.loads(as_json.stdout)["files"] == []
    for result in (as_text, as_json):
        assert result.exit_code == 1 and "reproduce.py" in result.stderr
    assert contents(tmp_path) == before


def test_files_are_written_though_nobody_reads_the_output(tmp_path, monkeypatch):
    def echo(*_, **__):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr(common.click, "echo", echo)
    run("fit karate --out", tmp_path)
    assert lfbm.load(tmp_path / "fit.lfbm").network_.n_nodes == 34


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("n_moves", range(3))
def test_a_fault_at_any_move_puts_every_file_back(fault, n_moves, tmp_path, monkeypatch):
    before, move, countdown = {"a": b"old a", "c": b"old c"}, Path.replace, iter(range(99))
    write_together({tmp_path / name: data for name, data in before.items()})

    def failing_move(path, target):
        if next(countdown) == n_moves:
            raise fault
        return move(path, target)

    monkeypatch.setattr(Path, "replace", failing_move)
    with pytest.raises((lfbm.InputError, KeyboardInterrupt)):
        write_together({tmp_path / name: b"new" for name in "abc"})
    assert contents(tmp_path) == before


KILLED = """
import os, pathlib, sys
from lfbm.export.writing import write_together

move = pathlib.Path.replace
pathlib.Path.replace = lambda path, place: os._exit(9) if place.name == "b" else move(path, place)
write_together({pathlib.Path(sys.argv[1], name): b"killed" for name in "abc"})
"""


def test_a_killed_run_leaves_whole_files_and_the_next_clears_up(tmp_path):
    write_together({tmp_path / name: b"old" for name in "abc"})
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path]).returncode == 9
    left = contents(tmp_path)
    assert [left.pop(name) for name in "abc"] == [b"killed", b"old", b"old"] and left

    others = {".lfbm-notes.tmp": b"mine", f".lfbm-{os.getppid()}-{'0' * 16}.tmp": b"at work"}
    for name, data in others.items():
        (tmp_path / name).write_bytes(data)
    write_together({tmp_path / name: b"new" for name in "abc"})
    assert contents(tmp_path) == dict.fromkeys("abc", b"new") | others


# Stands in for `lfbm sweep`, whose workers would take seconds more to reach their first fit.
ENDLESS = """
import click, os, pathlib, sys, time
from lfbm.cli import main
from lfbm.evaluation import runner

def task():
    pathlib.Path(sys.argv[1], str(os.getpid())).touch()
    yield time.sleep(600)

sweep = click.Command("sweep", callback=lambda: list(runner.driver(2)([task] * 2)))
main.get_command = lambda *_: sweep
main(["sweep"])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGKILL", -9)])
def test_no_worker_outlives_the_command(name, status, tmp_path):
    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    command = psutil.Popen([sys.executable, "-c", ENDLESS, tmp_path], stderr=subprocess.DEVNULL)
    started = [command]
    try:
        wait_until(lambda: len(contents(tmp_path)) == 2)
        started += command.children(recursive=True)
        assert set(contents(tmp_path)) < {str(each.pid) for each in started}
        command.send_signal(getattr(signal, name))
        assert command.wait(120) == status
        wait_until(lambda: not any(map(is_alive, started)))
    finally:
        for each in filter(is_alive, started):
            each.kill()
