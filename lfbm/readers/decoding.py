"""From bytes to text with plain line ends, and from text to lines."""

import codecs
import re
import unicodedata
from collections.abc import Iterator, Sequence, Sized

import charset_normalizer

from lfbm.errors import InputError
from lfbm.readers.cells import shown
from lfbm.readers.files import File, refuse_foreign
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading

_MARKS = {  # UTF-32 first: its mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w-]+)")
# Code pages for text that is mostly ASCII, with the letters that each is used for. Statistical
# detection needs prose, and a list of names is too little for it.
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_LATIN_PAGES = {
    "cp1252": _WESTERN + "šžýðþ",
    "cp1254": "çğıöşüâîûi̇",
    "cp1250": "áäâăąćčçďéěęíîĺľłńňóôöőřśşšţťúüůűýźżžđ",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
CODE_PAGES = (*_LATIN_PAGES, *_OTHER_PAGES)
# The bytes of each script's everyday characters. Korean comes first, as it also passes for Chinese.
_ASIAN_PAGES = {
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
    "big5": re.compile(rb"[\xa1\xa4-\xc6]."),
}
# Doubled first consonants and unusual last ones: seldom in Korean, often in Chinese read as Korean.
_RARE_HANGUL = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9-\u11bb\u11bd-\u11c2]"
)
_CYRILLIC_NAME = re.compile(rb"[\xa8\xc0-\xdf][\xb8\xe0-\xff]{2,}")


def decode(file: File, reading: Reading) -> str:
    refuse_foreign(file)
    encoding = _unicode_encoding(file.data) or _code_page(file.data, reading)
    try:
        text = file.data.decode(encoding)
        if encoding == reading.options["encoding"]:
            text.encode()  # a few codecs can give half a character
    except LookupError:
        raise InputError(f"The encoding {encoding!r} is unknown. Try utf-8 or cp1252.") from None
    except ValueError as error:
        raise InputError(f"The file is not {encoding} text ({error}). Set encoding.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08]", text[:100_000]) or "\x00" in text:
        raise InputError("The file is not text. Save the network as CSV, xlsx or GraphML.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text[:100].lstrip().startswith("```"):  # pasted with its Markdown fence
        text = "\n" + text.strip().partition("\n")[2].removesuffix("```")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    check_limit("lines", text.count("\n"))
    return text


def lines(text: str, start: int = 0, stop: int | None = None) -> Iterator[str]:
    """The lines without their ends, never all in memory at once."""
    stop = len(text) if stop is None else stop
    while start < stop:
        end = text.find("\n", start + 2**16, stop)
        end = stop if end < 0 else end
        check_limit("characters in a line", end - start - 2**16)
        yield from text[start:end].split("\n")
        start = end + 1


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 10 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else None


def _code_page(data: bytes, reading: Reading) -> str:
    declared = _DECLARED.match(data[:200])
    if declared and not declared[1].lower().startswith(b"utf"):
        return reading.options["encoding"] or declared[1].decode()
    if reading.options["encoding"]:
        return reading.choose("encoding", None)
    start = max(re.split(rb"[\x80-\xff]", data, maxsplit=1)[0].rfind(b"\n"), 0)
    sample = [line for line in data[start : start + 2**20].splitlines() if not line.isascii()]
    mixed = [line for line in sample if _decodes(line, "utf-8")]
    letters = re.sub(r"[\x00-\x7f]+", "", b"\n".join(sample).decode(errors="replace"))
    # Short lines in an Asian code page pass for UTF-8 now and then.
    if len(mixed) >= len(sample) / 3 > 0 or letters.count("\ufffd") < len(letters) / 4:
        example = (mixed or sample)[0].decode(errors="replace")
        raise InputError(
            f"The file mixes UTF-8, as in {shown(example)}, with another encoding, "
            "so one name could become two nodes. Save it as UTF-8, or set encoding."
        )
    guess = _guess_code_page(b"\n".join(sample[:500]), data)
    example = sample[0].decode(guess, "replace") if sample else ""
    reading.note(
        f"The text is not Unicode and was read as {guess}, which gives {shown(example)}. "
        "If that looks wrong, set encoding."
    )
    return reading.choose("encoding", guess)


def _guess_code_page(sample: bytes, data: bytes) -> str:
    # Half of a Japanese character may be an ASCII letter, which hides how long its words are.
    words = re.findall(r"[^\x00-\x7f]+", sample.decode("cp932", "replace"))
    is_japanese = _mean_length(words) >= 2 and _everyday_share(sample, "cp932") >= 0.8
    if is_japanese and _decodes(data, "cp932"):
        return "cp932"
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if _mean_length(runs) > 2:
        n_names = sum(map(bool, map(_CYRILLIC_NAME.fullmatch, runs)))
        if n_names >= 0.8 * len(runs) and _decodes(data, "cp1251"):
            return "cp1251"
        shares = {page: _everyday_share(sample, page) for page in _ASIAN_PAGES}
        likeliest = max(shares, key=lambda page: shares[page])
        if shares[likeliest] >= 0.8 and _decodes(data, likeliest):
            return likeliest
        best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
        if best is not None and _decodes(data, best.encoding):
            return best.encoding

    def oddities(page: str) -> float:
        text = sample.decode(page, "replace")
        count = 0.0
        for match in re.finditer(r"[^\x00-\x7f]", text):
            sign, before = match[0], text[max(match.start() - 1, 0) : match.start()]
            is_usual = sign.lower() in _LATIN_PAGES[page] or sign in "’‘“”–—€£°\xa0"
            count += not is_usual or (sign.isupper() and before.islower())
            count += 0.25 * (sign.lower() in "ýðþ")  # rarer than the Turkish letters in their place
        return count

    return min((page for page in _LATIN_PAGES if _decodes(data, page)), key=oddities)


def _mean_length(runs: Sequence[Sized]) -> float:
    return sum(map(len, runs)) / max(len(runs), 1)


def _everyday_share(sample: bytes, page: str) -> float:
    signs = [sign for sign in sample[:5000].decode(page, "replace") if not sign.isascii()]
    found = [sign for sign in signs if _ASIAN_PAGES[page].fullmatch(sign.encode(page, "replace"))]
    rare = sum(bool(_RARE_HANGUL.search(unicodedata.normalize("NFD", sign))) for sign in found)
    return (len(found) - rare) / max(len(signs), 1)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
