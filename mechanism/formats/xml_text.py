"""XML through a safe parser: no DOCTYPE, no entities, and a bound on the nesting."""

import re
from collections.abc import Iterator
from io import StringIO
from typing import TYPE_CHECKING

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats import limits

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def undeclared(text: str) -> str:
    """The text is decoded already, so what its declaration says about that no longer holds."""
    return re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)


def xml_elements(text: str, depth: int) -> Iterator["Element"]:
    """The elements `depth` below the root, without namespaces. Each is emptied once the next is asked for."""
    from xml.parsers.expat import ErrorString

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import ParseError, iterparse

    limits.within_limit("values", text.count("<") - text.count("</"))
    level = 0
    try:
        for event, element in iterparse(StringIO(undeclared(text)), ("start", "end"), forbid_dtd=True):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                if (level := level + 1) > limits.NESTING:
                    raise limits.too_deep()
            elif (level := level - 1) == depth:
                yield element
                element.clear()
    except DefusedXmlException:
        raise InputError("XML with a DOCTYPE or entities is not allowed") from None
    except ParseError as error:
        line, column = error.position
        cause = ErrorString(error.code)
        if cause in ("no element found", "unclosed token"):
            cause = "it ends too soon; is the file cut off?"
        raise InputError(f"line {line}, column {column + 1}: not valid XML: {cause}") from None
