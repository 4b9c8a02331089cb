"""A table with one node a row, as a class survey has: who answered, whom they named, and more."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lfbm.network.doubts import Candidate
from lfbm.readers import missing_codes
from lfbm.readers.cells import (
    batches,
    counted,
    key,
    listing,
    shown,
    whole_number,
)
from lfbm.readers.columns import MOST_COLUMNS, Column, is_period
from lfbm.readers.graph import Graph, factorize, two_sided
from lfbm.readers.limits import check_limit
from lfbm.readers.link_columns import describe_links
from lfbm.readers.reading import Reading
from lfbm.readers.roster_questions import ROWS_TRIED, Ids, Question, holds_lists, listed
from lfbm.readers.vocabulary import (
    ID,
    RELATION,
    ROW_NUMBER,
    WEIGHT,
    named_ends,
    series,
)

SURE = 8.0  # the evidence from which a roster explains its columns better than any two of them
_ID_COLUMNS_TRIED = 12
_LEAST_ROWS = 5  # in fewer, a column has no repeats by chance
USUAL_REACH = 0.5  # the share of its nodes that a true reading links, at the least


def candidate_rosters(
    table: pd.DataFrame, columns: list[Column], header: bool, source: str | None
) -> list[Candidate]:
    """The ways to read the table as one node a row, best first."""
    ends = named_ends(list(table), strict=True) if header else None
    if ends and is_period(columns, ends):
        ends = None
    if ends:  # a link a row, unless its target is a list
        columns = [columns[at] for at in ends]
        signs = {len(re.findall("[;|,]", cell)) for cell in columns[1].cells[:ROWS_TRIED]}
        # Lists are of uneven length in a long table, but "Lee, Ann" always has one comma.
        if signs == {0} or (len(signs) == 1 and columns[1].is_sample):
            return []
    candidates: list[Candidate] = []
    for owner in columns[: 1 if ends or not header else _ID_COLUMNS_TRIED]:
        is_id = owner.filled_share >= 0.9 and not owner.is_measure and not owner.has_few_values
        if source in (None, owner.name) and is_id and len(owner.cells) > 2:
            found = list(_candidates_of(owner, columns, header, bool(ends)))
            candidates = max(candidates, found, key=lambda each: each[0].evidence if each else 0.0)
    return candidates


def _candidates_of(
    owner: Column, columns: list[Column], header: bool, named: bool
) -> Iterator[Candidate]:
    others = [each for each in columns if each is not owner]
    others = [each for each in others if not (header and each.is_named_measure)]
    groups = defaultdict(list)
    for column in others:
        is_like_owner = header or column.is_numeric == owner.is_numeric or not column.counts
        groups[series(column.name) if header else is_like_owner].append(column)
    if owner.distinct_share < 0.9:  # then only lists, or a long series, are not one link a row
        groups = defaultdict(list, {k: v for k, v in groups.items() if _may_be_open(v, header)})
    if not groups:
        return
    ids = Ids(owner)
    if not header and len(others) > 1:
        # Without a header, the full columns that name no row are what the nodes are like.
        naming = [
            each for each in others if each.filled_share < 0.9 or Question([each], ids, False).known
        ]
        if not owner.is_numeric or len(naming) > 1:
            groups = defaultdict(list, {True: naming} if naming else {})
    questions = [
        each for group in groups.values() for each in _by_wave(Question(group, ids, header))
    ]
    questions = [each for each in questions if each.evidence and (each.has_lists or not named)]
    if not questions:
        return
    evidence = max(each.evidence for each in questions)
    alike, together_evidence = _unnumbered_series(questions) if header else ([], 0.0)
    questions = [
        each for each in questions if each.evidence >= min(SURE, evidence) or each in alike
    ]
    evidence = max(evidence, together_evidence) * min(1.0, _reach(questions) / USUAL_REACH) ** 2
    choices = [each.columns for each in questions]
    is_single = all(len(each.columns) == 1 and not each.has_lists for each in questions)
    if len(choices) > 1:
        together = sorted((c for each in choices for c in each), key=lambda column: column.at)
        choices.insert(0 if is_single else min(len(choices), 3), together)
    elif is_single and _is_list_of_links(owner, choices[0][0], columns, header):
        return
    if is_single and len(owner.cells) < _LEAST_ROWS:
        return
    if not header and len(owner.cells) < _LEAST_ROWS:
        evidence = min(evidence, 2.0)
    for chosen in choices:
        names = [column.name for column in chosen]
        options: dict[str, object] = {"source_column": owner.name, "neighbour_columns": names}
        words = f"one row for each {shown(owner.name)}, linked to those in {listing(names, 3)}"
        if not header and len(names) == len(others):
            options, words = {"format": "adjacency-list"}, "a node and its neighbours on each row"
        yield Candidate(words, options, evidence)


def _reach(questions: list[Question]) -> float:
    """The share of the rows that get a link. A reading that leaves most without one loses."""
    answers = [answer for each in questions for answer in each.answers]
    linked = {name for node, names in answers if names for name in (node, *names)}
    return float(np.mean([node in linked for node, _ in answers]))


def _by_wave(question: Question) -> list[Question]:
    """ "pal11" to "pal23" are numbered by wave and by rank. Nobody is named twice within a wave."""
    digits = {column: re.findall(r"\d", column.name) for column in question.columns}
    ways = [[question]]
    if question.header and len(digits) > 3 and all(len(each) > 1 for each in digits.values()):
        for place in (0, -1):
            waves = defaultdict(list)
            for column, each in digits.items():
                waves[each[place]].append(column)
            if len(waves) > 1 and min(map(len, waves.values())) > 1:
                ways.append([Question(group, question.ids, True) for group in waves.values()])
    return (
        min(ways, key=lambda way: sum(each.n_repeats for each in way)) if ways[1:] else [question]
    )


def _unnumbered_series(questions: list[Question]) -> tuple[list[Question], float]:
    """Columns that each name one row, and never the same one; and their evidence together."""
    singles = [each for each in questions if len(each.columns) == 1 and not each.has_lists]
    singles = [each for each in singles if each.names_rows and each.spread >= 0.4]
    if len(singles) < 2 or len(singles[0].answers) < 2 * _LEAST_ROWS:
        return [], 0.0
    joined = Question([each.columns[0] for each in singles], singles[0].ids, True)
    is_uneven = len({len(names) for _, names in joined.answers}) > 1
    has_repeats = any(len({node, *names}) <= len(names) for node, names in joined.answers)
    is_series = not has_repeats and (is_uneven or len(singles) > 2)
    return (singles, joined.evidence) if is_series else ([], 0.0)


def _may_be_open(group: list[Column], header: bool) -> bool:
    has_signs = any(re.search("[;|,]", cell) for cell in group[0].cells[:ROWS_TRIED])
    return has_signs or (header and len(group) > 2)


def _is_list_of_links(owner: Column, other: Column, columns: list[Column], header: bool) -> bool:
    """With one name a row the links are the same either way. Whose are the other columns?"""
    names = [column.name for column in columns]
    ends = named_ends(names)
    is_named = ends is not None and set(ends) == {owner.at, other.at} and key(owner.name) not in ID
    if key(owner.name) in ROW_NUMBER and owner.counts_rows and other.at == owner.at + 2:
        # The first column may only number the links between the next two.
        between = columns[owner.at + 1]
        is_named |= between.overlap(other) >= 0.25 and not between.has_few_values
    return not header or len(names) == 2 or is_named or any(key(name) in WEIGHT for name in names)


def read_roster(table: pd.DataFrame, header: bool, reading: Reading) -> Graph:
    """By the chosen `source_column` and `neighbour_columns`."""
    source, chosen = reading.choices["source_column"], reading.choices["neighbour_columns"]
    is_blank = (table[source] == "").to_numpy()
    if is_blank.any():
        n_rows, first = counted(int(is_blank.sum()), "row"), table.index[is_blank][0]
        reading.note(f"Skipped, as {shown(source)} is blank: {n_rows}, first on line {first}.")
    table = table[~is_blank]
    owner = Column(table, list(table).index(source), 1)
    ids = Ids(owner)
    rows, names = _nominations(table, chosen, ids, header or len(table.columns) == 2)
    nodes = np.array([whole_number(id_) for id_ in owner.cells], dtype=object)
    kept = ~missing_codes.nobody_named(nodes, rows, names, header, reading)
    graph = _graph(nodes, rows[kept], names[kept], (source, chosen[0]), header, reading)
    others = [name for name in table if name != source and name not in chosen]
    if others and owner.distinct_share >= 0.9:
        if unused := _other_answers(table, others, chosen, ids) if header else []:
            reading.note(f"Not used, though they name nodes too: {listing(unused)}.")
            others = [name for name in others if name not in unused]
        check_limit("cells", len(graph.ids) * len(others))
        positions = factorize(nodes)[0]
        for name in others:
            graph.node_columns[name] = np.full(len(graph.ids), "", dtype=object)
            graph.node_columns[name][positions] = table[name].to_numpy()
        if owner.distinct_share < 1:
            reading.note("A node with several rows has all their links, and the last values.")
        reading.choices["id_column"], others = None, []
    describe_links(graph, {n: table[n].to_numpy()[rows[kept]] for n in others}, reading)
    if reading.options["format"] is None and reading.options["neighbour_columns"] is None:
        whom = f"those in {listing(chosen)}" if header else "its neighbours"
        reading.note(f"Each row was read as a node, linked to {whom}. See neighbour_columns.")
    return graph


def _other_answers(
    table: pd.DataFrame, others: list[str], chosen: list[str], ids: Ids
) -> list[str]:
    """They are links, and as attributes would tell the model of those that are hidden from it."""
    asked, names = set(map(series, chosen)), list(table)

    def names_nodes(name: str) -> bool:
        question = Question([Column(table.iloc[:ROWS_TRIED], names.index(name), 1)], ids, True)
        return question.names_rows and question.evidence >= SURE

    return [name for name in others[:MOST_COLUMNS] if series(name) in asked or names_nodes(name)]


def _nominations(
    table: pd.DataFrame, chosen: list[str], ids: Ids, may_list: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The row and the name of everyone who is named, in the order of the table."""
    cells = table[chosen].to_numpy()
    rows, at = np.nonzero(cells != "")
    check_limit("links", len(rows))
    always = [may_list and holds_lists(column[:ROWS_TRIED].tolist()) for column in cells.T]
    sizes: list[int] = []
    names: list[str] = []
    for batch in batches(zip(cells[rows, at], at, strict=True)):
        for cell, column in batch:
            found = list(filter(None, listed(cell, ids, always[column]))) if may_list else [cell]
            sizes.append(len(found))
            names += map(whole_number, found)
        check_limit("links", len(names))
    return np.repeat(rows, sizes), np.array(names, dtype=object)


def _graph(
    nodes: np.ndarray,
    rows: np.ndarray,
    names: np.ndarray,
    titles: tuple[str, str],
    header: bool,
    reading: Reading,
) -> Graph:
    codes, ids = factorize(np.concatenate([nodes, names]))
    check_limit("nodes", len(ids))
    owners, named = codes[: len(nodes)], codes[len(nodes) :]
    n_rows = int(owners.max(initial=-1)) + 1
    graph = Graph(ids, np.column_stack([owners[rows], named]), leans_directed=header)
    has_row = named < n_rows
    is_asked = bool(RELATION.search(key(titles[1])))
    # Courses 1 to 8 are among the students 1 to 30, but some student then names their own number.
    is_crowded = has_row.all() and len(set(named)) < 0.6 * n_rows and (named == owners[rows]).any()
    evidence = 3.0 if not has_row.any() else 1.0 if is_crowded else -3.0
    candidates = [
        Candidate("one set of nodes", {"bipartite": False}, 6.0 * (is_asked or not header)),
        Candidate("two kinds of node, the rows and what they name", {"bipartite": True}, evidence),
    ]
    question = f"It is not clear whether {shown(titles[1])} names the nodes that have rows."
    if len(named) and reading.weigh(question, candidates).options["bipartite"] and header:
        columns, column_ids = factorize(names)
        ends = np.column_stack([owners[rows], columns])
        sides = titles[0], series(titles[1]) or titles[1]
        return two_sided(ids[:n_rows], column_ids, ends, reading, sides)
    if header and (strangers := ids[n_rows:]):
        reading.note(
            f"Kept, though they are named and have no row: {counted(len(strangers), 'node')} "
            f"({listing(strangers)})."
        )
    return graph
