"""XML as a tree of bounded size and depth, with no entity expanded and nothing fetched."""

import math
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from loadnow._base.errors import DataError
from loadnow._base.wording import quoted

from . import limits
from .encodings import document_text
from .request import Request


def parse_xml(name: str, data: bytes, request: Request) -> Element:
    """Tags lose their namespace, and each element has its line as the attribute "line"."""
    data = document_text(name, data, request)
    text = data.lstrip()
    lines_above = data.count(b"\n", 0, len(data) - len(text))
    builder, parser, depth = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.DOCUMENT_DEPTH:
            raise DataError(f"{name}: the XML is nested deeper than the limit of {limits.DOCUMENT_DEPTH}")
        attributes["line"] = str(lines_above + parser.CurrentLineNumber)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_doctype(*_: object) -> None:
        raise DataError(f"{name}: the XML has a DOCTYPE, whose entities are never expanded; remove it")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse_doctype
    parser.buffer_text = True
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        where = f"{name}, line {lines_above + error.lineno}"
        raise DataError(
            f"{where}: the XML is cut short or damaged ({expat.ErrorString(error.code)})"
        ) from None
    return builder.close()


def line_of(element: Element) -> int:
    return int(element.attrib["line"])


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def number_at(element: Element, path: str, default: float = math.nan) -> float:
    """Raises ValueError, with words for the user, if the text is no finite number."""
    if not (text := text_at(element, path)):
        return default
    try:
        if not math.isinf(number := float(text)):
            return number
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} in <{path.rpartition('/')[2]}> is not a number")
