"""XML read piece by piece, with no entities and a bounded depth."""

import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from lfbm.errors import InputError
from lfbm.readers.limits import check_limit


class _Slices:
    """Text as a file, without the fourfold copy that StringIO makes."""

    def __init__(self, text: str) -> None:
        declaration = re.match(r"\s*(<\?xml[^>]*>)?", text)  # it names an encoding now undone
        self.text, self.at = text, declaration.end() if declaration else 0

    def read(self, size: int) -> str:
        self.at += size
        return self.text[self.at - size : self.at]


def elements(
    text: str, opening: Collection[str], whole: Collection[str]
) -> Iterator[tuple[Element, list[Element]]]:
    """Elements and their ancestors, with tags stripped of their namespaces.

    Those with a tag in `opening` come as they open. Those in `whole` come complete, and are
    then forgotten.
    """
    ancestors: list[Element] = []
    n_open = 0  # of the elements that must come complete
    try:
        for count, (event, element) in enumerate(iterparse(_Slices(text), ("start", "end"))):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2].lower()
                if element.tag in opening:
                    yield element, ancestors
                ancestors.append(element)
                n_open += element.tag in whole
                check_limit("levels of nesting", len(ancestors))
                check_limit("cells", count // 2)
                continue
            ancestors.pop()
            n_open -= element.tag in whole
            if element.tag in whole and ancestors:
                yield element, ancestors
                element.clear()
            if ancestors and not n_open:
                del ancestors[-1][:]  # the parser holds on to those that it has read ahead
    except DefusedXmlException:
        raise InputError(
            "The file declares XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    except (ParseError, UnicodeError) as error:
        raise InputError(f"The XML is damaged or cut short: {error}. Export it again.") from None
