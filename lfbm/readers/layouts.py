"""What a table is: one link a row, one node a row, or a matrix. The readings are weighed here."""

from dataclasses import dataclass, replace

import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.readers import rosters
from lfbm.readers.cells import is_integer, is_missing, is_number, key
from lfbm.readers.columns import Column, profile
from lfbm.readers.edge_list import read_edge_list, tidied_list
from lfbm.readers.ends import NAMED, candidate_ends, loop_share
from lfbm.readers.graph import Graph
from lfbm.readers.grid import Grid
from lfbm.readers.headers import guess_header, titled_table
from lfbm.readers.matrix import read_matrix
from lfbm.readers.matrix_layout import matrix_evidence
from lfbm.readers.reading import Reading
from lfbm.readers.roster_questions import listed
from lfbm.readers.roster_shapes import turned, with_full_names
from lfbm.readers.vocabulary import ID, NODE_WORDS, RELATION, named_ends

TABLE_FORMATS = ("edge-list", "matrix", "adjacency-list")
_MATRIX = Candidate("a matrix, with one cell for each pair", {"format": "matrix"})
_NEIGHBOURS = Candidate("a node and its neighbours on each row", {"format": "adjacency-list"})
_LIST = Candidate("one link a row, in its first two cells", {"format": "edge-list"})
_LEAST_ROWS = 8  # to tell from its shape that a table is no network
_FAINT = 4.0  # evidence for a roster that ages or marks could give as well
_WIDEST_LOG = 12  # columns; a wider table of numbers is a matrix


@dataclass
class _Layouts:
    grid: Grid
    header: bool
    table: pd.DataFrame
    candidates: list[Candidate]


def read_table(grid: Grid, reading: Reading) -> Graph:
    kind = reading.choices["format"]
    if kind == "matrix":
        return read_matrix(grid, reading)
    trial = replace(reading, notes=[], doubts=[])  # what is said of a list is void for a matrix
    found = _layouts(grid, kind, trial)
    best = reading.weigh("It is not clear which columns hold the links.", found.candidates)
    if best.options.get("format") == "matrix":
        reading.choices["format"] = "matrix"
        for name in ("source_column", "target_column", "neighbour_columns"):
            reading.offers.pop(name, None)
        return read_matrix(grid, reading)
    reading.notes += trial.notes
    reading.doubts += trial.doubts
    if "target_column" in best.options:
        best = _unless_ragged(found, best, reading)
    if "target_column" in best.options:
        _check_is_network(found, best, reading)
        reading.choices |= {"format": "edge-list", **best.options}
        del reading.offers["neighbour_columns"]
        return read_edge_list(found.grid, found.table, found.header, reading)
    if 0 < best.evidence <= _FAINT and found.header and not reading.doubts:
        reading.warn(
            "The table has one row a node, and little suggests that a column names "
            "other nodes. If it does not, give the table as nodes, beside a file of links.",
            best,
        )
    names = list(found.table)
    source = best.options.get("source_column") or reading.choose("source_column", names[0])
    chosen = best.options.get("neighbour_columns") or [name for name in names if name != source]
    if source in chosen or not chosen:
        raise InputError("neighbour_columns must name columns other than the source_column.")
    reading.choices |= {"format": "adjacency-list", "source_column": source}
    reading.choices["neighbour_columns"] = chosen
    del reading.offers["target_column"]
    return rosters.read_roster(found.table, found.header, reading)


def best_reading(grid: Grid, reading: Reading) -> Candidate:
    """Its evidence is that a sheet or a file holds links at all, however it is laid out."""
    return max(_layouts(grid, None, reading).candidates, key=lambda each: each.evidence)


def _layouts(grid: Grid, kind: str | None, reading: Reading) -> _Layouts:
    options = reading.options
    names_columns = any(options[n] for n in ("source_column", "target_column", "neighbour_columns"))
    if kind != "edge-list" and not options["header"]:
        grid = turned(grid, reading)
    if options["neighbour_columns"] or (kind is None and grid.states == "neighbours"):
        kind = kind or "adjacency-list"
    upright = grid if kind == "adjacency-list" else tidied_list(grid, reading)
    as_matrix = 0.0
    if kind is None and not names_columns and len(upright.cells) <= len(grid.cells):
        as_matrix = matrix_evidence(grid, options["header"])
    if as_matrix and grid.cells.shape[1] > _WIDEST_LOG and as_matrix >= rosters.SURE:
        return _Layouts(grid, False, pd.DataFrame(), [replace(_MATRIX, evidence=as_matrix)])
    header = reading.choose("header", _has_header(upright, kind, reading))
    table = titled_table(upright, header, reading)
    if header and kind != "edge-list":
        table = with_full_names(table, reading)
    reading.preview("links", table)
    reading.offer(list(table), "source_column", "target_column", "neighbour_columns")
    if table.empty:
        raise InputError("The table has a header and nothing below it, so there are no links.")
    columns = profile(table)
    source, target = (reading.choose(name, None) for name in ("source_column", "target_column"))
    if source and source == target:
        raise InputError(f"source_column and target_column are both {source!r}. Choose two.")
    candidates = []
    if kind != "edge-list" and not target:
        candidates = _rosters(table, columns, header, source, kind, reading)
    if kind != "adjacency-list":
        lists = candidate_ends(table, columns, header, (source, target))
        candidates += _beside(lists, candidates, columns, header, bool(as_matrix))
    if as_matrix:
        candidates.insert(0, replace(_MATRIX, evidence=as_matrix))
    return _Layouts(upright, header, table, candidates)


def _rosters(
    table: pd.DataFrame,
    columns: list[Column],
    header: bool,
    source: str | None,
    kind: str | None,
    reading: Reading,
) -> list[Candidate]:
    if chosen := reading.choose("neighbour_columns", None):
        reading.options["neighbour_columns"] = chosen  # as the table spells them
        found = rosters.candidate_rosters(table, columns, header, source)
        owners = [source, *(each.options.get("source_column") for each in found), *table]
        owner = next((name for name in owners if name and name not in chosen), chosen[0])
        return [Candidate("", {"source_column": source or owner, "neighbour_columns": chosen})]
    if kind and not header:
        return [_NEIGHBOURS]
    found = rosters.candidate_rosters(table, columns, header, source)
    if kind:
        return [each for each in found if each.evidence >= rosters.SURE] or [_NEIGHBOURS]
    return found


def _beside(
    lists: list[Candidate],
    found: list[Candidate],
    columns: list[Column],
    header: bool,
    is_matrix: bool,
) -> list[Candidate]:
    """The pairs of columns that compete with a roster or a matrix, and are not parts of one."""
    if found and found[0].evidence >= rosters.SURE:
        first = found[0].options
        owner = first.get("source_column", columns[0].name)
        lists = [each for each in lists if owner not in each.options.values()]
    series = found[0].options.get("neighbour_columns", columns[1:]) if found else []
    has_gaps = any(each.filled_share < 0.9 for each in columns if each.name in series[1:])
    if len(series) > 2 or (has_gaps and header):
        # Two of a long series are no more the ends of a link than any other two.
        named = {name for each in found for name in each.options.get("neighbour_columns", ())}
        if named or found[0].evidence >= rosters.SURE:
            lists = [each for each in lists if named and named.isdisjoint(each.options.values())]
    if is_matrix:
        by_name = {column.name: column for column in columns}
        is_long = len(columns) <= _WIDEST_LOG < len(columns[0].cells) + 5
        lists = [
            each
            for each in lists[:5]
            if is_long and _are_like_ends(*(by_name[name] for name in each.options.values()))
        ]
    return lists


def _are_like_ends(first: Column, second: Column) -> bool:
    """The columns of a matrix share values too, but often in the same row."""
    return (
        min(len(first.counts), len(second.counts)) >= 5
        and first.overlap(second) >= 0.4
        and loop_share(first, second) <= 0.02
        and not (first.is_measure or second.is_measure)
    )


def _has_header(grid: Grid, kind: str | None, reading: Reading) -> bool:
    if reading.options["header"] is not None:
        return reading.options["header"]
    first, options = list(grid.cells[0, :200]), reading.options
    named = [options["source_column"], options["target_column"]]
    if not {*named, *(options["neighbour_columns"] or ())}.isdisjoint(filter(None, first)):
        return True
    is_plain_text = all(
        cell and not is_integer(cell) and not is_missing(cell) for cell in first[:2]
    )
    guess = guess_header(grid.cells)
    if not guess.is_header and is_plain_text and kind != "edge-list" and len(grid.cells) > 2:
        # A roster's first row is a header if it names no row, and no row names it.
        table = grid.table(True)
        is_titled = key(first[0]) in (*ID, *NODE_WORDS) and len(first[0]) > 1
        is_titled |= any(RELATION.search(key(cell)) for cell in first[1:])
        found = rosters.candidate_rosters(table, profile(table), True, None)
        if (found and found[0].evidence >= 7) or (kind and is_titled):
            ids = set(table[found[0].options["source_column"] if found else table.columns[0]])
            names = {name for cell in first for name in listed(cell, ids)}
            below = set(grid.cells[1:2000, :200].ravel())
            if names.isdisjoint((ids | below) - {""}):
                return True
    if kind == "adjacency-list" and not guess.is_certain:
        return False
    return guess.told(reading)


def _unless_ragged(found: _Layouts, best: Candidate, reading: Reading) -> Candidate:
    """Rows of uneven length are lists of neighbours, links with more to them, or split names."""
    grid = found.grid
    if found.header or reading.options["format"] or best.evidence >= NAMED:
        return best
    sizes = (grid.cells != "").sum(axis=1)
    if len(set(sizes)) == 1 or sizes.max() < 3:
        return best
    first, second, *rest = profile(found.table)
    ids = first.counts.keys() | second.counts.keys()
    dropped = {value for column in rest for value in column.counts}  # by a list of links
    are_like_ids = (
        all(map(is_integer, dropped)) if first.is_numeric else not any(map(is_number, dropped))
    )
    is_packed = ((grid.cells[:, 1:] != "") <= (grid.cells[:, :-1] != "")).all()
    question = f"The rows have from {sizes.min()} to {sizes.max()} cells."
    if dropped and are_like_ids and is_packed and first.distinct_share > 0.6:
        # Whole numbers that are all ids may as well be weights.
        evidence = (2.0 if first.is_numeric else 3.0) * len(dropped & ids) / len(dropped) - 1.0
        evidence += 1.5 * (len(set(sizes)) > 2) + 1.0 * (sizes.min() == 1)
        evidence -= 4.0 * (1 - first.distinct_share)  # a node's neighbours seldom take two rows
        if not _may_split_names(grid, first):
            reading.doubts[:] = [each for each in reading.doubts if best not in each.candidates]
            taken = reading.weigh(question, [replace(_NEIGHBOURS, evidence=evidence), _LIST])
            return best if taken is _LIST else taken
    widths = grid.widths[grid.widths > 1]
    if not grid.delimiter or widths.min() == widths.max():
        return best
    extras = [column for column in rest if column.at >= widths.min()]
    values = {value for column in extras for value in column.counts}
    if widths.max() <= 4 and all(column.is_numeric or not column.counts for column in extras):
        return best
    may_be_split = grid.delimiter != "\t" and not first.is_numeric and widths.min() == 2
    is_list = best.evidence >= 3 and len(values & ids) <= len(values) / 10
    if is_list and not may_be_split and len(first.cells) >= _LEAST_ROWS:
        return best
    short, long = (grid.line_numbers[grid.widths == w][0] for w in (widths.min(), widths.max()))
    question = (
        f"Line {short} has {widths.min()} cells and line {long} has {widths.max()}. If names hold "
        "the delimiter, put quotes round them."
    )
    return reading.weigh(question, [_NEIGHBOURS, _LIST], refuse=True)


def _may_split_names(grid: Grid, first: Column) -> bool:
    """As "Lee, Ann" or "Ann Lee" without quotes would, where every row is two names."""
    sizes = (grid.cells != "").sum(axis=1)
    is_possible = grid.delimiter in (",", " ") and not first.is_numeric
    return is_possible and sizes.min() > 1 and sizes.max() < 5


def _check_is_network(found: _Layouts, best: Candidate, reading: Reading) -> None:
    """The best reading of a table of people and what they are like is still a poor one."""
    if reading.options["source_column"] or best.evidence >= NAMED:
        return
    source, target = best.options.values()
    keys = set(map(key, found.table))
    first, second = found.table[source], found.table[target]
    if "id" in keys and not keys.isdisjoint(("label", "name")) and best.evidence < 2.5:
        is_unique = found.table[next(name for name in found.table if key(name) == "id")].is_unique
        if is_unique and (set(first).isdisjoint(second) or first.equals(second)):
            raise InputError(
                "This looks like a node table. Give it as nodes, beside a file of links, or set "
                "source_column and target_column."
            )
    # Two columns of a matrix give a few nodes, called 0 and 1, and drop all its other cells.
    is_tiny = len(first) > 3 and len({*first[:200], *second[:200]}) < len(keys) - 1
    if (best.evidence < 0 and len(first) >= _LEAST_ROWS) or (
        is_tiny and not named_ends([source, target])
    ):
        reading.doubts[:] = [each for each in reading.doubts if best not in each.candidates]
        others = [each for each in found.candidates if best.evidence - 1 < each.evidence][:3]
        reading.warn(
            "The table does not look like a network, since no two of its columns share many "
            "nodes. If it describes nodes, give it as nodes, beside a file of links.",
            best,
            *(each for each in others if each is not best),
        )
