"""Which two columns of a table hold the ends of its links."""

from itertools import combinations

import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import CLEAR_LEAD, Candidate
from lfbm.readers import vocabulary
from lfbm.readers.cells import is_integer, key, shown
from lfbm.readers.columns import SMALL_ID, Column, is_period
from lfbm.readers.vocabulary import are_twins, named_ends, names_two_kinds

NAMED = 12.0  # the evidence of a header such as "source,target"
_COLUMNS_TRIED = 30
_ENOUGH_SHARED = 8  # numbers; with fewer, a weight shares as many with the ids by chance


def candidate_ends(
    table: pd.DataFrame, columns: list[Column], header: bool, given: tuple[str | None, str | None]
) -> list[Candidate]:
    """The pairs of columns, best first. `given` is the source or the target that must be one."""
    if len(table.columns) < 2:
        raise InputError(
            "The table has one column, but a link needs two. If something separates the two "
            "nodes, set delimiter to it; if this is another kind of file, set format."
        )
    names, (source, target) = list(table), given
    named = named_ends(names) if header else None
    period = named if named and is_period(columns, named) else ()
    if period and not {source, target} & {names[at] for at in period}:
        columns = [each for each in columns if each.at not in period]
        named = named_ends(["" if at in period else name for at, name in enumerate(names)])
    is_sure = named is not None and named == named_ends(names, strict=True)
    if source and target:
        return [_candidate(source, target, NAMED)]
    if named and is_sure and {source, target} <= {None, *(names[at] for at in named)}:
        return [_candidate(*_turned(names[named[0]], names[named[1]], given), NAMED)]
    tried = [each for each in columns if each.at < _COLUMNS_TRIED or each.at in (named or ())]
    tried += [each for each in columns if each.name in given and each not in tried]
    usual = _usual_ends(tried, header)
    has_owner = header and _describes_nodes(columns)
    candidates = []
    for first, second in combinations(tried, 2):
        if {source, target} - {None, first.name, second.name}:
            continue
        at = first.at, second.at
        evidence = 2.0 + 0.5 * (not header) if at == usual else 0.5 * (second.at == first.at + 1)
        evidence += _content_evidence(first, second, has_owner, len(names) > 3) - 0.02 * sum(at)
        if header:
            evidence -= 4.0 * (first.name == "column 1" and first.counts_rows)  # a frame's index
            is_named = named is not None and set(named) == set(at)
            evidence += _header_evidence(first, second)
            if is_named or (named and _is_finer(first, second, names[named[0]], tried)):
                evidence += 4.0
            first, second = (second, first) if named == at[::-1] else (first, second)
        candidates.append(_candidate(*_turned(first.name, second.name, given), evidence))
    candidates = candidates or [_candidate(*_turned(source or target or "", names[0], given), 0.0)]
    return _without_synonyms(sorted(candidates, key=lambda candidate: -candidate.evidence), tried)


def _candidate(source: str, target: str, evidence: float) -> Candidate:
    options = {"source_column": source, "target_column": target}
    return Candidate(f"links between {shown(source)} and {shown(target)}", options, evidence)


def _turned(first: str, second: str, given: tuple[str | None, str | None]) -> tuple[str, str]:
    return (second, first) if given[0] == second or given[1] == first else (first, second)


def _usual_ends(columns: list[Column], header: bool) -> tuple[int, ...]:
    """Most lists start with their two ends, or have only times and numbers of rows before them."""

    def is_lead(column: Column) -> bool:
        is_index = key(column.name) in vocabulary.ROW_NUMBER and column.distinct_share == 1
        return column.is_measure or (header and (column.is_named_measure or is_index))

    return tuple(column.at for column in columns if not is_lead(column))[:2]


def _describes_nodes(columns: list[Column]) -> bool:
    """Whether each row has a name of its own, as in a table of people and what they are like."""
    return any(
        key(column.name) in (*vocabulary.NAME[:-1], *vocabulary.ACTORS)
        and not column.is_numeric
        and column.distinct_share == 1
        for column in columns[:2]
    )


def _is_finer(first: Column, second: Column, source: str, columns: list[Column]) -> bool:
    """As "country_from, country_to" is beside "region_from, region_to"."""
    n_sources = max((len(each.counts) for each in columns if each.name == source), default=0)
    return len(first.counts) > n_sources and named_ends([first.name, second.name]) is not None


def _header_evidence(first: Column, second: Column) -> float:
    titles = first.name, second.name
    evidence = 2.5 * names_two_kinds(titles) + 1.0 * are_twins(*titles)
    return evidence - 4.0 * (first.is_named_measure + second.is_named_measure)


def _content_evidence(first: Column, second: Column, has_owner: bool, has_more: bool) -> float:
    """The ends of a network's links draw on the same nodes, or else on two sets that both recur."""
    n_rows, pair = len(first.cells), (first, second)
    overlap = first.overlap(second)
    evidence = 0.0
    for column in pair:
        evidence -= 6.0 * column.is_measure + 3.0 * (1 - column.filled_share)
        evidence -= 2.0 * column.has_few_values + 1.0 * (len(column.counts) == 1 < n_rows)
        if overlap < 0.8 and n_rows > 3:
            evidence -= 3.0 * column.counts_rows + 2.5 * (column.may_be_clock and overlap < 0.3)
    is_numeric = first.is_numeric or second.is_numeric
    shared = first.counts.keys() & second.counts.keys()
    if is_numeric and not all(is_integer(each) and int(each) > SMALL_ID for each in shared):
        evidence += 5.0 * min(1, overlap / 0.6) * min(1, len(shared) / _ENOUGH_SHARED)
    else:
        evidence += 5.0 * min(1, 5 * overlap)
    evidence -= 5.0 * (first.rises and second.rises and has_more)  # as a start and an end time do
    if overlap:
        loops = loop_share(first, second)
        # Columns that have nothing to do with each other agree now and then. Two ends seldom do.
        evidence -= 8.0 if loops > 0.9 else 3.0 if loops > 0.2 else 1.0 * (is_numeric and loops > 0)
        if is_numeric and not loops and len(shared) >= _ENOUGH_SHARED:
            by_chance = sum(first.counts[each] * second.counts[each] for each in shared) / n_rows
            evidence += min(1.5, 0.4 * by_chance)
    elif n_rows >= 6:
        n_pairs = _count_pairs(first, second)
        is_stars = max(first.distinct_share, second.distinct_share) >= 0.95
        # One column settles the other, as a name does a gender.
        is_stars |= not first.is_sample and n_pairs == max(len(first.counts), len(second.counts))
        evidence += -3.0 if is_stars or has_owner else -1.0 if n_pairs < 0.6 * n_rows else 0.5
        numbers = first.whole_numbers or second.whole_numbers
        evidence -= 0.8 * (
            has_more and first.is_numeric != second.is_numeric and 0 < len(numbers) < 20
        )
    return evidence


def _count_pairs(first: Column, second: Column) -> int:
    return len(set(zip(first.cells, second.cells, strict=True)))


def _without_synonyms(candidates: list[Candidate], columns: list[Column]) -> list[Candidate]:
    """Columns of ids and columns of names give the same links, so they are one candidate."""
    by_name = {column.name: column for column in columns}

    def are_synonyms(a: Column, b: Column) -> bool:
        sizes = {len(set(a.cells)), len(set(b.cells)), _count_pairs(a, b)}
        return a is b or (len(sizes) == 1 and len(a.counts) < 0.9 * len(a.cells))

    def repeats_best(candidate: Candidate) -> bool:
        ends = zip(candidates[0].options.values(), candidate.options.values(), strict=True)
        return all(are_synonyms(by_name[a], by_name[b]) for a, b in ends)

    close = [
        each for each in candidates[1:20] if candidates[0].evidence - each.evidence < CLEAR_LEAD
    ]
    return [each for each in candidates if each not in close or not repeats_best(each)]


def loop_share(first: Column, second: Column) -> float:
    return sum(a == b != "" for a, b in zip(first.cells, second.cells, strict=True)) / len(
        first.cells
    )
