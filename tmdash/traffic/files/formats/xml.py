"""XML with entities turned off."""

from xml.etree import ElementTree

import defusedxml.ElementTree

from tmdash.errors import TmdashError


def parse_xml(xml: bytes, name: str) -> ElementTree.Element:
    # Entities need a DOCTYPE, and only UTF-16, which is full of zero bytes, can hide one from this search.
    # Files without one take the C parser, which is several times faster than defusedxml.
    may_declare_entities = b"<!DOCTYPE" in xml or b"\0" in xml
    try:
        return defusedxml.ElementTree.fromstring(xml) if may_declare_entities else ElementTree.fromstring(xml)
    except defusedxml.DefusedXmlException as error:
        raise TmdashError(f"{name} declares XML entities, which are not allowed.") from error
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise TmdashError(f"{name} is not well-formed XML ({error}).") from error
