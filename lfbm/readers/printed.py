"""Tables as people type them and as programs print them, rewritten as plain rows."""

import re
from collections.abc import Callable

Rewrite = Callable[[str], str]

_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([^,})]+)")
_NESTED = re.compile(r"\s*(?:\w{1,20}\()?\[\s*[\[(][^\[\]()]*[\])]")
_RULE = re.compile(r"[\s|+:]*+[-=]{2}[-=\s|+:]*+")
_R_MARGINS = re.compile(r"\[,\d+\]|^\s*\[\d+,\]")
_ARROW = re.compile(r"-?->|→|=>")
_JOINTS = [re.compile(joint) for joint in ("::", "--|<->", r"(?<=\s)[-–—](?=\s)")]
_WHOLLY_QUOTED = re.compile(r'"(?:[^"]|"")*+"\s*')
# networkx's grids and products have nodes such as (0, 1) and ((0, 1), 'a').
_TUPLE = r"\((?:[^()]++|\([^()]*+\))*+\)"
_TUPLE_OR_WORD = re.compile(rf"{_TUPLE}|[^\s(),;]++")
_SPACED_TUPLES = re.compile(rf"(?:(?:{_TUPLE_OR_WORD.pattern})(?: ++|$))++")
_GAP = re.compile(r" {2,}")
_NEIGHBOURS = re.compile(r"[^:,;\t]++:(?: [^:]*+)?")


def one_row_a_line(text: str) -> str:
    """A nested list or array as Python prints it: `[(1, 2), (2, 3)]`, `array([[0, 1], ...`."""
    if not _NESTED.match(text[:65_536]) or "{" in text:
        return text
    rows = re.findall(r"[\[(]([^\[\]()]*+)[\])]", text)
    return "\n".join(" ".join(row.split()).replace("'", '"') for row in rows)


def rewrites(sample: list[str]) -> tuple[list[Rewrite], str]:
    """What to do to each line, and what the layout states: "directed", "neighbours" or "tabs"."""
    steps: list[Rewrite] = []
    states = ""

    def every(test: Callable[[str], object]) -> bool:
        return any(sample) and all(map(test, filter(None, sample)))

    def apply(rewrite: Rewrite) -> None:
        steps.append(rewrite)
        sample[:] = map(rewrite, sample)

    if every(_WHOLLY_QUOTED.fullmatch) and len(sample) > 1 and _hold_rows(sample):
        apply(lambda line: line.strip()[1:-1].replace('""', '"'))
    if any(map(_RULE.fullmatch, sample[:5])):
        apply(lambda line: "" if _RULE.fullmatch(line) else line)
    if every(lambda line: line.startswith("|") and line.rstrip().endswith("|")):
        apply(lambda line: line.strip()[1:-1])
    if every(_R_MARGINS.search):
        apply(lambda line: _R_MARGINS.sub("", line))
    if every(re.compile(r"[^{]+\s\{(?:'.*)?\}\s*").fullmatch):
        apply(_with_plain_weight)
    if every(_SPACED_TUPLES.fullmatch) and any(map(_has_tuple_and_more, sample)):
        apply(lambda line: "\t".join(_TUPLE_OR_WORD.findall(line)))
        return steps, "tabs"
    if every(re.compile(r"\s*[(\[][^()\[\]]+[)\]],?\s*").fullmatch):
        apply(lambda line: line.strip("()[], \t"))
    if every(re.compile(r"\s*'[^']*'[\s,;]+'[^']*'[^\"]*").fullmatch):
        apply(lambda line: line.replace("'", '"'))
    if every(re.compile(r"\s*\d+-\d+\s*").fullmatch):
        apply(lambda line: line.replace("-", "\t"))
    if every(_NEIGHBOURS.fullmatch) and any(": " in line for line in sample):
        between = "," if any("," in line for line in sample) else None
        apply(lambda line: _node_and_neighbours(line, between))
        states = "neighbours"
    elif not any(re.search("[,;\t|]", line.rstrip("; ")) for line in sample):
        if every(_ARROW.search) and not any("<-" in line for line in sample):
            apply(lambda line: _ARROW.sub("\t", line.rstrip("; ")))
            states = "directed"
        elif joint := next((joint for joint in _JOINTS if _joins_names(joint, sample)), None):
            apply(lambda line: joint.sub("\t", line.rstrip("; ")))
        elif _are_spaced_names(sample):
            apply(lambda line: _GAP.sub("\t", line.strip()))
    return steps, states


def _has_tuple_and_more(line: str) -> bool:
    names = _TUPLE_OR_WORD.findall(line)
    return len(names) > 1 and any(name.startswith("(") and "," in name for name in names)


def _hold_rows(sample: list[str]) -> bool:
    """A spreadsheet that opened a CSV file as one column saves each line in quotes. A column of
    names such as "Lee, Ann" has a space after its commas."""
    return all(re.search(r"[,;\t]\S", line.strip()[1:-1]) for line in sample)


def _with_plain_weight(line: str) -> str:
    """networkx ends each line with a dict: `a b {'weight': 2}`."""
    ends, _, properties = line.partition("{")
    weight = _NETWORKX_WEIGHT.search(properties)
    return ends + weight[1] if weight else ends


def _node_and_neighbours(line: str, between: str | None) -> str:
    node, _, others = line.partition(":")
    return "\t".join([node, *others.strip("[]{} ").split(between)])


def _joins_names(joint: re.Pattern[str], sample: list[str]) -> bool:
    """In `a::x b::y` the sign is part of the names, and in a matrix `-` is the diagonal."""
    rows = [joint.split(line) for line in sample if line]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < 2:
        return False
    if len(rows[0]) > 2:
        return not any(" " in cell.strip() for row in rows for cell in row)
    return all(cell.strip() for row in rows for cell in row)


def _are_spaced_names(sample: list[str]) -> bool:
    """`Ann Lee  Bob Ray`: wide gaps part the columns, and a name of two words is in both."""
    rows = [_GAP.split(line.strip()) for line in sample if line]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < 2:
        return False
    shared = {row[0] for row in rows} & {row[1] for row in rows}
    return any(" " in name and re.search(r"[^\W\d]", name) for name in shared)
