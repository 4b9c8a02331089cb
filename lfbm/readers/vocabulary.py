"""The names that people and tools give to columns, as `cells.key` spells them, best first."""

import re
from collections.abc import Iterable, Iterator, Sequence

from lfbm.readers.cells import key, words

ID = words("id nodeid node vertex vertexid nodes key nodename name sharedname index")
NAME = words("label name displayname nodelabel nodename fullname sharedname title id")
LABEL = words(
    "label class groundtruth gt truelabel trueclass knownlabel classlabel nodelabel community "
    "group club faction block cluster category party department conference subject labels groups "
    "gruppe groupe grupo klasse classe clase target mltarget y"
)
OTHER_LABELLING = re.compile(
    "modularity|communit|cluster|partition|membership|louvain|leiden|label|^(class|(vertex)?group|block)"
    "(es|s|id|name|no|number)?[0-9]*$"
)
LAYOUT = re.compile(
    "^([xyzrgb]|[xyz](pos|coord|fact)|(pos|position|coord)[xyz]?|size|radius|width|shape|fill|"
    "alpha|opacity|selected|hidden|fixed|[fvp][xy]|timeset|interval|image|icon|url|tooltip)$"
    "|colou?r$|^viz|^graphics|^(polar(r|angle)|label(position|fontsize)|layoutorder|locked|marked|"
    "visibility|imagefile|subgraph|dynamicfilter)$|^custommenuitem"
)
FROM_LINKS = re.compile(
    "^(weighted|total|node)?(in|out)?deg(ree)?(in|out|all|layout)?$|centrality|betweenness|"
    "reciproc|clusteringcoef|^top.+by(count|salience)$|"
    "closeness|pagerank|eccentricity|eigenvector|shortestpath|neighbou?rhoodconnectivity|"
    "^(authority|hub)(score)?$|^(numberof(un)?directededges|partnerofmultiedgednodepairs)$|"
    "^(triangles|coreness|kcore|corenumber|component(number|id)?|strongcompnum|btw|eigen|eig|"
    "transitivity|edgecount|radiality|selfloops|issinglenode|topologicalcoefficient)$"
)
# Measures of the links only in the company of others: alone, "stress" is a survey's.
MAYBE_FROM_LINKS = words("stress strength constraint")
FIRST_PARTS = words("genus firstname givenname forename")  # of a name in two columns
TOTALS = words("total totals sum grandtotal")
# What people put in a matrix by hand for a link, and for none.
_YES = "x × ✓ ✔ + * • ● ■ y t j ja oui si sí sim present"
_NO = "- – — − . ✗ ✘ ○ □ o n f nein non não absent"
TICKS = {"": "0"} | {
    spelt: meaning
    for marks, meaning in ((_YES, "1"), (_NO, "0"))
    for mark in words(marks)
    for spelt in (mark, mark.title(), mark.upper())
}
WEIGHT = words(
    "weight weights edgeweight value strength w count frequency freq score combinedscore rating "
    "sign n width link linked tie connected gewicht poids peso"
)
OUTCOME = words("edge isedge islink haslink exists interaction interacts label class y")
UNOBSERVED = words("unobserved missing unknown hidden heldout isunobserved ismissing observed")

ROW_NUMBER = words("column1 unnamed0 id index edgeid no x")
# What one person is to another. A column named so holds nodes of the same kind as the rows.
RELATION = re.compile(
    "friend|neighbo|contact|nomin|reportsto|manager|supervis|boss|parent|mother|father|mentor|"
    "advis[oe]|partner|spouse|alter[0-9]|peer|buddy|^pals?[0-9]*$|colleague|coauthor|"
    "follow|cit(ed|ing)|refer|reply|"
    "knows|freund|^amie?s?[0-9]*$|amig|amic|vriend|друг|朋友|友"
)
_MEASURES = words(
    "time timestamp date datetime year month day week wave period onset terminus duration age "
    "weight value count frequency score rating amount distance ordering quantity price"
)
_AMOUNTS = words("grade rank level size years tenure seniority number num n children siblings")
_LAYERS = words("relation relations layer layers wave waves welle vague")
_WAVES = words(
    "wave waves welle vague time timepoint t period year month week day date round "
    "term semester phase"
)
_KINDS = words("relationship type kind interaction tie")
_ORDINALS = words(
    "first second third fourth fifth best st nd rd th one two three no nr a b c d e f g h"
)

_SOURCE = (
    "source|src|from|sender|origin|ego|citing|follower|quelle|von|origen|fuente|absender|источник"
)
_TARGET = (
    "target|tgt|trg|dst|dest|destination|to|receiver|recipient|alter|cited|followee|followed|"
    "ziel|nach|cible|destino|empfänger|цель"
)
_END = "(node|vertex)?({})(node|vertex)?(id|name|label|index)?"
_WEAK_ENDS = [("u", "v"), ("i", "j"), ("head", "tail"), ("start", "end"), ("parent", "child")]
_WEAK_ENDS += [("row", "col"), ("row", "column"), ("startid", "endid"), ("subject", "object")]
_WEAK_ENDS += [
    ("winner", "loser"),
    ("home", "away"),
    ("hometeam", "awayteam"),
    ("regulator", "target"),
    ("tf", "target"),
]
ACTORS = words("user customer person people author actor woman member student director plant drug")
THINGS = words(
    "item movie film product book paper event group club course company board tag artist song "
    "pollinator disease"
)
_NUMBERED = re.compile(r"(.*?)(1|a|0|x|one)(id|name)?")
_SERIES = words("q wave week day month year time date round score weight")  # numbered, not nodes
_NEXT: dict[str, Sequence[str]] = {
    "1": "23",
    "a": "bc",
    "0": "12",
    "x": "yz",
    "one": ("two", "three"),
}
# The ends of a link that cannot be turned round.
ONE_WAY = words(
    "citing cited citer follower followee followed follows following send sender receive receiver "
    "reciever recipient predator prey resource consumer food eater winner loser caller callee "
    "exporter importer nominator nominee regulator lender borrower creditor debtor donor payer "
    "payee mentor mentee advisor advisee supervisor supervisee manager boss subordinate parent "
    "child attacker aggressor victim dominant upstream downstream predecessor successor "
    "prerequisite buyer seller supplier cause effect teacher pupil employer parasite presynaptic "
    "giver asker input substrate dependency departure speaker"
)
_ROLES = (
    "v n x var col column protein gene character interactor friend employee respondent "
    "partner coauthor contact"
)
NODE_WORDS = (*ID, *ACTORS, *ONE_WAY, *words(_ROLES))


def first_named(columns: Iterable[str], vocabulary: Sequence[str]) -> list[str]:
    """The columns whose names are in the vocabulary, in its order."""
    found = [column for column in columns if key(column) in vocabulary]
    return sorted(found, key=lambda column: vocabulary.index(key(column)))


def named_ends(columns: Sequence[str], strict: bool = False) -> tuple[int, int] | None:
    """The positions of the source and the target, if the names of the columns tell them.

    strict: only by words that nodes are unlikely to be called.
    """
    keys = [key(column[:100]) for column in columns[:200]]
    ends = [
        sorted((len(k), at) for at, k in enumerate(keys) if re.fullmatch(_END.format(end), k))
        for end in (_SOURCE, _TARGET)
    ]
    if all(ends):
        return ends[0][0][1], ends[1][0][1]
    if strict:
        return None
    pairs = [*_WEAK_ENDS, *_ends_among_words(columns[:200])]
    for name in keys:
        for start, end in (("source", "target"), ("from", "to"), ("start", "end")):
            if name.startswith(start) and not re.search("time|date|year", name):
                pairs.append((name, end + name.removeprefix(start)))
        if (match := _NUMBERED.fullmatch(name)) and match[1] not in ("", *_SERIES):
            second, third = (match[1] + each + (match[3] or "") for each in _NEXT[match[2]])
            if third not in keys:  # two of a longer series are no more the ends than any others
                pairs.append((name, second))
    found = [(keys.index(a), keys.index(b)) for a, b in pairs if a in keys and b in keys]
    return min(found, default=None)


def _ends_among_words(columns: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Such as "user_from" and "user_to", or "Origin airport" and "Destination airport"."""
    found: tuple[dict[tuple[str, ...], str], ...] = {}, {}
    for name in columns:
        parts = header_words(name)
        for at, word in enumerate(parts):
            for side, end in zip(found, (f"{_SOURCE}|send", f"{_TARGET}|receive"), strict=True):
                if re.fullmatch(end, word) and not names_measure(name):
                    side.setdefault((*parts[:at], *parts[at + 1 :]), key(name[:100]))
    return ((name, found[1][rest]) for rest, name in found[0].items() if rest in found[1])


def header_words(column: str) -> list[str]:
    """ "Sender ID", "senderId" and "sender_id" all give sender and id."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column[:200])
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def names_measure(column: str) -> bool:
    """Whether a column is named as a time or an amount is."""
    parts = header_words(column)
    is_short = 0 < len(parts) <= 3 and parts[-1] not in ("id", "name")
    return key(column) in WEIGHT or (is_short and not set(parts).isdisjoint(_MEASURES))


def names_target(heading: str) -> bool:
    return bool(re.fullmatch(f"({_TARGET})s?", key(heading)))


def names_waves(column: str) -> bool:
    return not set(header_words(column)).isdisjoint(_WAVES)


def names_layers(column: str) -> bool:
    """Whether a column of links says outright that they are of several networks."""
    return key(column) in ("network", "timepoint") or not set(header_words(column)).isdisjoint(
        _LAYERS
    )


def may_name_layers(column: str) -> bool:
    return names_waves(column) or not set(header_words(column)).isdisjoint(_KINDS)


def names_amount(column: str) -> bool:
    """Whether a node column is named as something that has more and less."""
    return names_measure(column) or not set(header_words(column)).isdisjoint(_AMOUNTS)


def are_twins(first: str, second: str) -> bool:
    """Whether two names differ in just one of their words, as "home team" and "away team" do."""
    a, b = header_words(first), header_words(second)
    return len(a) == len(b) > 1 and sum(x != y for x, y in zip(a, b, strict=True)) == 1


def are_doer_and_done(first: str, second: str) -> bool:
    """As "groomer" and "groomed" are, or "tutee_id" and "tutor_id"."""
    doers, done = (
        {re.sub(f"({endings})$", "", word) for word in map(stem, (first, second))}
        for endings in ("er|or|ing|s", "ee|ed|en")
    )
    return any(len(verb) > 2 for verb in (doers & done) - {stem(first), stem(second)})


def series(column: str) -> str:
    """What is left of "Friend 2" or "second friend" without its place in a series."""
    parts = header_words(column)
    if len(parts) > 2 and all(map(str.isdecimal, parts[-2:])):  # Q3_1 is in the series Q3
        return " ".join(parts[:-1])
    if parts in (["no"], ["nr"]):
        return parts[0]
    return " ".join(word for word in parts if not word.isdecimal() and word not in _ORDINALS)


def stem(column: str) -> str:
    """What a column holds: "user" for "User ID" and for "user_2"."""
    return re.sub(r"(id|name)?\d{0,9}$", "", key(column[:100]), count=1) or key(column)


def names_two_kinds(titles: tuple[str, str] | None) -> bool:
    """Whether two columns hold unlike nodes, as "user" and "movie" do."""
    stems = {stem(title).removesuffix("s") for title in titles or ()}
    return bool(stems & set(ACTORS) and stems & set(THINGS))
