"""The instances of kep_solver: JSON in both schemas, YAML and XML. They differ in little but their keys."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.assembly import number_of
from kexcheck.mechanism.formats.donors import Donor, listing_of
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.xml_text import xml_elements
from kexcheck.mechanism.model.pool import Pool

Entry = dict[str, Any]
_PAIRED = ("sources", "paired_recipients", "recipients")
_MATCHES = ("matches", "outgoing_transplants")


def _read_tree(source: Source, request: Request) -> Pool:
    tree = _object(source.tree)
    key = "donors" if "donors" in tree else "data"
    with placed("recipients"):
        recipients = dict(_entries(tree.get("recipients") or {}))
    with placed(key):
        donors = list(_entries(tree[key]))
    if any("arrival" in entry for entry in recipients.values()):
        request.notify("arrival and departure times are ignored: everybody is in one pool")
    return _pool(donors, recipients, request)


def _entries(listed: object) -> Iterator[tuple[str, Entry]]:
    """Donors and recipients come as a list with ids inside, or as an object with ids for keys."""
    if not isinstance(listed, dict | list):
        raise InputError("expected an object or a list")
    for key, entry in listed.items() if isinstance(listed, dict) else enumerate(listed):
        with placed(f"entry {key!r}"):
            entry = _object({} if entry is None else entry)
            yield _id(entry.get("id", key if isinstance(key, str) else None)), entry


def _pool(entries: Iterable[tuple[str, Entry]], recipients: dict[str, Entry], request: Request) -> Pool:
    if request.columns.keys() - {"center"}:
        raise InputError("--column: in a file of kep_solver's, only center can be named")
    donors: dict[str, Donor] = {}
    for name, entry in entries:
        with placed(f"donor {name!r}"):
            if name in donors:
                raise InputError("duplicate id")
            donors[name] = donor = _donor(name, entry)
            if key := request.columns.get("center"):
                donor.center = _center(key, recipients.get(donor.patient or "", {}), entry)
    if not donors:
        raise InputError("the file lists no donors")
    return listing_of(list(donors.values()), recipients, request).pool(request)


def _donor(name: str, entry: Entry) -> Donor:
    paired = list(dict.fromkeys(map(_id, _list_under(_PAIRED, entry))))
    if len(paired) > 1:
        raise InputError(
            f"paired with {len(paired)} recipients, among them {paired[0]!r} and {paired[1]!r}; "
            "a donor can come with only one"
        )
    flag = str(entry.get("altruistic")).lower()
    if flag in ("true", "1") and paired:
        raise InputError(f"marked as altruistic, but paired with the recipient {paired[0]!r}")
    if flag in ("false", "0") and not paired:
        raise InputError("marked as not altruistic, but paired with no recipient")
    donor = Donor(name, paired[0] if paired else None)
    try:
        for match in map(_object, _list_under(_MATCHES, entry)):
            donor.weights.append(number_of(match.get("score", 1)))
            donor.gives_to.append(_id(match.get("recipient", match.get("recipient_id"))))
    except InputError as error:
        raise InputError(f"match {len(donor.gives_to) + 1}: {error}") from None
    return donor


def _list_under(keys: tuple[str, ...], entry: Entry) -> list[Any]:
    for key in keys:
        if isinstance(entry.get(key), list):
            return list(entry[key])
        if entry.get(key) is not None:
            raise InputError(f"{key}: expected a list")
    # Other keys are free, but a mistyped one would silently make an altruist, or drop a donor's matches.
    for key in entry:
        if key not in keys and (meant := get_close_matches(key.lower(), keys, 1, 0.8)):
            raise InputError(f"unknown key {key!r}; did you mean {meant[0]!r}?")
    return []


def _center(key: str, recipient: Entry, donor: Entry) -> str:
    for holder in (recipient, recipient.get("properties"), donor, donor.get("properties")):
        if isinstance(holder, dict) and key in holder:
            with placed(key):
                return _id(holder[key])
    raise InputError(f"neither the donor nor a paired recipient has the key {key!r}")


def _object(value: object) -> Entry:
    if not isinstance(value, dict):
        raise InputError("expected an object")
    return value


def _id(value: object) -> str:
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) not in (str, int) or not (name := str(value).strip()):
        raise InputError("an id is missing, or is neither text nor a whole number")
    return name


def _read_xml(source: Source, request: Request) -> Pool:
    return _pool(map(_xml_entry, xml_elements(source.text, depth=1)), {}, request)


def _xml_entry(element: Any) -> tuple[str, Entry]:
    if not (name := element.get("donor_id", "").strip()):
        raise InputError(f"the element {element.tag!r} has no donor_id, as kep_solver's entries do")
    entry: Entry = {child.tag: (child.text or "").strip() for child in element}
    for key in ("sources", "matches"):
        if entry.get(key) == "":
            children = element.findall(f"{key}/*")
            entry[key] = [{c.tag: c.text for c in child} if len(child) else child.text for child in children]
    return name, entry


KEP_TREE = Format(
    "kep_solver's JSON or YAML", lambda s: s.has_key("data", "donors"), _read_tree, takes_columns=True
)
KEP_XML = Format(
    "kep_solver's XML", lambda s: s.xml_root not in (None, "graphml"), _read_xml, takes_columns=True
)
