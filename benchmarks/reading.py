"""How long `read_network` takes, and whether that grows in line with the number of links.

Run: python -m benchmarks.reading [--all-formats] [--limits]. It fails if an edge list misses a
target. With --limits it gives the time and memory for files that are too large, or awkward.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from lfbm import read_network

SIZES = (250_000, 500_000, 1_000_000)
LINKS_PER_NODE = 10
MOST_SECONDS, MOST_GROWTH = 5.0, 2.0
Links = list[list[int]]


def _each(template: str, links: Links) -> str:
    return "".join(template.format(*link) for link in links)


def _nodes(template: str, n: int) -> str:
    return "".join(template.format(node) for node in range(1, n + 1))


EDGE_LISTS: dict[str, Callable[[Links, int], str]] = {
    "integer names": lambda links, n: _each("{} {}\n", links),
    "text names": lambda links, n: "source,target\n" + _each('"Doe, {}","Doe, {}"\n', links),
}
OTHERS: dict[str, Callable[[Links, int], str]] = {
    "Matrix Market": lambda links, n: (
        f"%%MatrixMarket matrix coordinate pattern general\n{n} {n} {len(links)}\n"
        + _each("{} {}\n", links)
    ),
    "Pajek": lambda links, n: f"*Vertices {n}\n*Arcs\n" + _each("{} {}\n", links),
    "UCINET DL": lambda links, n: f"dl n={n} format=edgelist1\ndata:\n" + _each("{} {}\n", links),
    "SIF": lambda links, n: _each("{} pp {}\n", links),
    "JSON": lambda links, n: json.dumps({"links": [{"source": i, "target": j} for i, j in links]}),
    "GML": lambda links, n: (
        "graph [\n"
        + _nodes("node [ id {} ]\n", n)
        + _each("edge [ source {} target {} ]\n", links)
        + "]"
    ),
    "GraphML": lambda links, n: (
        "<graphml><graph>"
        + _nodes('<node id="{}"/>\n', n)
        + _each('<edge source="{}" target="{}"/>\n', links)
        + "</graph></graphml>"
    ),
}


def seconds_to_read(kind: str, n_links: int, folder: Path) -> float:
    n = n_links // LINKS_PER_NODE
    links = np.random.default_rng(0).integers(1, n + 1, (n_links, 2)).tolist()
    path = folder / ("network.sif" if kind == "SIF" else "network.txt")
    path.write_text((EDGE_LISTS | OTHERS)[kind](links, n))
    del links
    start = time.perf_counter()
    network = read_network(path)
    seconds = time.perf_counter() - start
    if network.n_links < 0.99 * n_links:
        sys.exit(f"{kind}: only {network.n_links:,} of {n_links:,} links were read.")
    return seconds


def _repeated(start: str, link: str, count: int, end: str = "") -> Callable[[], str]:
    return lambda: start + link * count + end


TOO_MANY = 11_000_000
AWKWARD: dict[str, Callable[[], str]] = {
    "CSV of 11 million links": _repeated("from,to\n", "10001,10002\n", TOO_MANY),
    "DL of 11 million links": _repeated(
        "dl n=20000 format=el1\ndata:\n", "10001 10002\n", TOO_MANY
    ),
    "JSON of 11 million links": _repeated('{"links":[', "[10001,10002],", TOO_MANY, "[1,2]]}"),
    "Pajek matrix of 3,000 nodes": _repeated(
        "*Vertices 3000\n*Matrix\n", "1 " * 60 + "0 " * 2940 + "\n", 3000
    ),
    "GraphML of 2 MB with remarks between its links": _repeated(
        "<graphml><graph>", '<edge source="1" target="2"/><desc/>', 55_000, "</graph></graphml>"
    ),
}
_READ_ALONE = """
import pathlib, re, sys, time
from lfbm.readers import read
start = time.process_time()
outcome = "refused" if read(sys.argv[1]).error else "read"
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(f"{outcome} in {time.process_time() - start:.1f} s, with {int(peak) // 1024} MB")
"""


def print_limits(folder: Path) -> None:
    """Each in a process of its own, whose peak memory includes Python and the libraries."""
    for kind, text in AWKWARD.items():
        (path := folder / "network.txt").write_text(text())
        command = [sys.executable, "-c", _READ_ALONE, str(path)]
        print(f"{kind}: {subprocess.check_output(command, text=True).strip()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all-formats", action="store_true", help="time the graph formats too")
    parser.add_argument("--limits", action="store_true", help="only measure files at the limits")
    given = parser.parse_args()
    others = OTHERS if given.all_formats else {}
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        if given.limits:
            print_limits(Path(folder))
            return
        for kind in EDGE_LISTS:
            seconds = [seconds_to_read(kind, size, Path(folder)) for size in SIZES]
            growth = (seconds[-1] / SIZES[-1]) / (seconds[0] / SIZES[0])
            times = ", ".join(f"{n:,} in {s:.2f} s" for n, s in zip(SIZES, seconds, strict=True))
            print(f"{kind}: {times}; time a link grows {growth:.2f}-fold")
            if seconds[-1] > MOST_SECONDS or growth > MOST_GROWTH:
                missed.append(kind)
        for kind in others:
            print(
                f"{kind}: {SIZES[-1]:,} in {seconds_to_read(kind, SIZES[-1], Path(folder)):.2f} s"
            )
    if missed:
        sys.exit(f"Over {MOST_SECONDS:g} s or {MOST_GROWTH:g}-fold growth: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
