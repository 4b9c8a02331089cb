"""From CSV, TSV or whitespace text to a grid."""

import csv
import operator
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat

from lfbm.errors import InputError
from lfbm.readers import printed
from lfbm.readers.cells import clean, counted, is_integer, is_number, key, tokens
from lfbm.readers.decoding import lines
from lfbm.readers.grid import Grid, make_grid
from lfbm.readers.limits import check_rows
from lfbm.readers.missing_codes import SPREADSHEET_ERRORS
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import ID, named_ends

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_MARKS = ("#", "%")
# A name in quotes is no comment. An invisible sign hides its mark until the cell is cleaned.
_QUOTED_MARK, _JOINER = re.compile(r'(?<![^\s,;|])"(?=[#%])'), "\u2060"
_NETWORKX_REMARK = re.compile(r"#.*\n# GMT ")  # the command that wrote the file, and when
# But not a header whose first column is "#".
_COMMENT = re.compile(r"(?!#[,;\t]\S)\s*(?:[#%](?:[\s#%]|$)|%(?:a?sym|bip) |//\s|$)")


def read_delimited(text: str, reading: Reading, main: bool) -> Grid:
    """main: whether this is the network file, which the `delimiter` option is about."""
    text = printed.one_row_a_line(text)
    check_rows(text)
    if _NETWORKX_REMARK.match(text):
        text = "# " + text
    if '"#' in text or '"%' in text:
        text = _QUOTED_MARK.sub(f'"{_JOINER}', text)
    comments, body = _leading_comments(lines(text))
    start = len(comments) + 1
    sample = list(islice(body, 200))
    declared = re.fullmatch(r'"?sep=(.)"?\W*', sample[0], re.IGNORECASE) if sample else None
    if declared:
        sample[0] = ""
    body = chain(sample, body)
    sample = [line for line in sample if not _COMMENT.match(line)]
    rewrites, states = printed.rewrites(list(sample))
    for rewrite in rewrites:
        body, sample = map(rewrite, body), list(filter(None, map(rewrite, sample)))
    guess = declared[1] if declared else "\t" if states == "tabs" else _sniff(sample)
    name = next((name for name, sign in DELIMITERS.items() if sign == guess), guess)
    delimiter = _character(reading.choose("delimiter", name)) if main else guess

    rows = _sample_rows(sample, delimiter)
    rows = [row[: row.index("#", 2)] if "#" in row[2:-1] else row for row in rows]
    unmarked = [row for row in rows if not row[0].startswith(_MARKS)] or rows
    width = Counter(map(len, unmarked)).most_common(1)[0][0] if rows else 0
    numbered = all(is_integer(row[0]) for row in unmarked[1:] or unmarked)
    split = _split(body, delimiter, start)
    if '"' not in text and not rewrites:
        split = enumerate(_unquoted(body, delimiter), start)
    n_above = sum(map(len, comments)) + len(comments)
    if rewrites or any(text.find(mark, n_above) >= 0 for mark in _MARKS):
        split = _without_comments(split, width, numbered, reading)
    grid = make_grid(chain(_commented_header(comments, delimiter, width, rows), split), reading)
    grid.comments, grid.delimiter = [line.strip() for line in comments if line.strip()], delimiter
    grid.states = states
    return grid


def _character(delimiter: str) -> str:
    sign = DELIMITERS.get(delimiter.lower(), delimiter.replace("\\t", "\t"))
    if len(sign) != 1 or sign in '"\r\n':
        raise InputError(
            f"delimiter must be {', '.join(DELIMITERS)} or one character, not {delimiter!r}."
        )
    return sign


def _leading_comments(all_lines: Iterator[str]) -> tuple[list[str], Iterator[str]]:
    comments: list[str] = []
    for line in all_lines:
        if not _COMMENT.match(line) or len(comments) > 100_000:
            return comments, chain([line], all_lines)
        comments.append(line)
    return comments, all_lines


def _unquoted(body: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """As `_split`, but faster, for a text that has no quotes."""
    if delimiter == " ":
        return map(str.split, body)
    return (line.split(delimiter) if line else [] for line in body)


def _split(body: Iterable[str], delimiter: str, start: int) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        yield from enumerate(map(tokens, body), start)
        return
    ended = False

    def note_end() -> Iterator[str]:
        nonlocal ended
        ended = True
        yield from ()

    with_ends = chain(map(operator.add, body, repeat("\n")), note_end())
    reader = csv.reader(with_ends, delimiter=delimiter, skipinitialspace=True)
    number = start
    try:
        for row in reader:
            if ended:  # the text ran out within a quote
                raise csv.Error
            yield number, row
            number = start + reader.line_num
    except csv.Error:
        raise InputError(
            f"Line {number} opens a quote that it does not close, or has an overlong cell. "
            'Write a quote within a quoted name as "".'
        ) from None


def _sample_rows(sample: list[str], delimiter: str) -> list[list[str]]:
    rows = []
    try:
        for _, row in _split(sample, delimiter, 1):
            if any(row):
                rows.append([clean(cell) for cell in row])
    except InputError:
        pass  # the sample may end within a quote; a real fault is reported when all is read
    return rows


def _sniff(sample: list[str]) -> str:
    sample = [line for line in sample if not line.startswith(_MARKS) or line[1:2] == "\t"] or sample
    sample = sample[: max(5, 200_000 // max(map(len, sample), default=1))]
    rows = {sign: _sample_rows(sample, sign) for sign in DELIMITERS.values()}
    scores = {sign: _regularity(rows[sign]) for sign in rows}
    best = max("\t;,|", key=lambda sign: scores[sign])
    spaced = [row for row in rows[" "][1:] or rows[" "] if len(row) > 1]
    if scores[best] < 0.5:
        # One column of names with spaces in them is not a table of words.
        titles = (*ID, "source", "target", "from", "to")
        is_one_column = bool(rows[" "]) and len(rows[" "][0]) == 1 and key(sample[0]) in titles
        return " " if spaced and not is_one_column and scores[" "] > scores[best] else best
    if best == "\t" and spaced and all(is_number(cell) for row in spaced for cell in row):
        has_gaps = any("" in row[:-1] for row in rows["\t"])
        # Names with spaces in them, above the columns or above all but the first.
        has_names = len(rows[" "][0]) > len(rows["\t"][0]) >= len(spaced[0]) - 1
        has_names &= not all(map(is_number, rows[" "][0]))
        return "\t" if has_gaps or has_names else " "  # or else tabs and spaces mixed
    if best == "\t" and len({len(row) for row in rows["\t"]}) > 1:
        is_aligned = len({len(row) for row in rows[" "]}) == 1 and len(rows[" "][0]) > 1
        return " " if is_aligned and any("" in row[:-1] for row in rows["\t"]) else "\t"
    with_comma = [(at, cell) for row in spaced for at, cell in enumerate(row) if "," in cell]
    decimal = with_comma and all(at >= 2 and is_number(cell) for at, cell in with_comma)
    return " " if best == "," and decimal and scores[" "] >= scores[","] else best


def _regularity(rows: list[list[str]]) -> float:
    """From 0 to 1: how well a delimiter splits every row, and into the same number of cells."""
    widths = [len(row) for row in rows]
    n_titles = next((at for at, width in enumerate(widths) if width > 1), 0)
    if n_titles <= min(5, len(widths) / 2):
        widths = widths[n_titles:]
    else:
        n_titles = 0
    split = Counter(width for width in widths if width > 1)
    if not split:
        return 0.0
    share = (0.7 * split.total() + 0.3 * max(split.values())) / len(widths)
    return share - 0.01 * n_titles


def _without_comments(
    rows: Iterator[tuple[int, list[str]]], width: int, numbered: bool, reading: Reading
) -> Iterator[tuple[int, list[str]]]:
    """A row that starts with # may be a hashtag's, so it goes only if it does not fit."""
    count, started = 0, False
    for number, row in rows:
        if row and row[0][:1] == _JOINER and not any(row[1:]) and _COMMENT.match(row[0][1:]):
            row[0] = row[0][1:]  # a comment that a spreadsheet put in quotes
        if row and row[0].startswith(_MARKS):
            is_header = not started and len(row) == width and (row[0] == "#" or named_ends(row))
            is_cell = is_header or row[0] in SPREADSHEET_ERRORS
            if not is_cell and (numbered or len(row) != width or _COMMENT.match(row[0])):
                count += 1
                continue
        elif len(row) > 2 and "#" in row[2:] and (numbered or len(row) > width):
            row = row[: row.index("#", 2)]
        started = True
        yield number, row
    if count:
        reading.note(f"Skipped {counted(count, 'comment line')} that start with # or %.")


def _commented_header(
    comments: list[str], delimiter: str, width: int, rows: list[list[str]]
) -> list[tuple[int, list[str]]]:
    """SNAP and NumPy put the header in the last comment."""
    written = [(number, line) for number, line in enumerate(comments, 1) if line.strip()]
    if not written or not rows or named_ends(rows[0], strict=True) or key(rows[0][0]) in ID:
        return []
    number, line = written[-1]
    for header in _sample_rows([line.lstrip("#% \t")], delimiter):
        if len(header) == width and (named_ends(header) or key(header[0]) in ID):
            return [(number, header)]
    return []
