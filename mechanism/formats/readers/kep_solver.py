"""The instances of kep_solver: JSON in both schemas, YAML and XML. They differ in little but their keys."""

from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from typing import Any, TypeVar

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.assembly import number_of, whole_number
from kexcheck.mechanism.formats.details import blood_group, percent
from kexcheck.mechanism.formats.donors import ListedDonor, ListedPatient, listing_of
from kexcheck.mechanism.formats.format import Format, Request
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.vetoes import edge_stands, refuse_keys
from kexcheck.mechanism.formats.xml_text import xml_elements
from kexcheck.mechanism.model.people import Donor, Patient, Stay
from kexcheck.mechanism.model.pool import Pool

T = TypeVar("T")
Entry = dict[str, Any]
_SCHEMAS = ("1", "2", "3")
_PAIRED = ("sources", "paired_recipients", "recipients")
_MATCHES = ("matches", "outgoing_transplants")
_MATCH_KEYS = {"recipient", "recipient_id", "score"}
_BLOOD = ("bloodtype", "bloodgroup")
_CENTERS = ("hospital", "center", "centre")


def _read_tree(source: Source, request: Request) -> Pool:
    tree = _object(source.tree)
    key = "donors" if "donors" in tree else "data"
    schema = str(tree.get("schema", 1 if key == "data" else 2)).removesuffix(".0")
    if schema not in _SCHEMAS:
        raise InputError(f"schema: kexcheck reads kep_solver's schemas 1 to 3, not {schema[:40]!r}")
    refuse_keys(tree, "pair", request.ignored)
    with placed("recipients"):
        recipients = _by_id(_entries(tree.get("recipients") or {}), "recipient")
    with placed(key):
        listed = list(_entries(tree[key]))
    failing = tree.get("failing_transplants") or []
    return _pool(_by_id(listed, "donor"), recipients, request, failing, 1 if schema == "1" else 100)


def _entries(listed: object) -> Iterator[tuple[str, Entry]]:
    """Donors and recipients come as a list with ids inside, or as an object with ids for keys."""
    if not isinstance(listed, dict | list):
        raise InputError("expected an object or a list")
    for key, entry in listed.items() if isinstance(listed, dict) else enumerate(listed):
        with placed(f"entry {key!r}"):
            entry = _object({} if entry is None else entry)
            yield _id(entry.get("id", key if isinstance(key, str) else None)), entry


def _by_id(entries: Iterable[tuple[str, Entry]], kind: str) -> dict[str, Entry]:
    """Each entry, with the keys of its `properties` beside its own."""
    found: dict[str, Entry] = {}
    for name, entry in entries:
        if name in found:
            raise InputError(f"{kind} {name!r}: duplicate id")
        found[name] = entry["properties"] | entry if isinstance(entry.get("properties"), dict) else entry
    return found


def _pool(
    entries: dict[str, Entry], recipients: dict[str, Entry], request: Request, failing: object, whole: int
) -> Pool:
    """`whole` is the value of the key `cPRA` for a patient with antibodies against everybody."""
    if request.columns.keys() - {"center"}:
        raise InputError("--column: in a file of kep_solver's, only center can be named")
    if not entries:
        raise InputError("the file lists no donors")
    donors, patients = {}, {}
    for name, entry in entries.items():
        with placed(f"donor {name!r}"):
            donors[name] = _donor(name, request.heeded(entry), request)
    for name, entry in recipients.items():
        with placed(f"recipient {name!r}"):
            patients[name] = _patient(request.heeded(entry), whole, request)
    _check_altruists(donors, entries, set(recipients), request)
    _set_centers(donors, entries, recipients, request)
    with placed("failing_transplants"):
        _set_failures(donors, failing)
    if any("arrival" in entry for entry in recipients.values()):
        _set_absentees(donors, patients, request)
    return listing_of(donors, patients, request).pool(request)


def _donor(name: str, entry: Entry, request: Request) -> ListedDonor:
    paired = list(dict.fromkeys(map(_id, _list_under(_PAIRED, entry))))
    if len(paired) > 1:
        raise InputError(
            f"paired with {len(paired)} recipients, among them {paired[0]!r} and {paired[1]!r}; "
            "a donor can come with only one"
        )
    if mistyped := _mistyped(_MATCHES, entry):
        raise mistyped[1]
    refuse_keys(entry, "pair", request.ignored)
    person = Donor(name, _detail(entry, _BLOOD, _group), _detail(entry, ("age", "dage"), number_of))
    donor = ListedDonor(person, paired[0]) if paired else ListedDonor(person, None, stay=_stay(entry))
    for number, match in enumerate(_list_under(_MATCHES, entry), 1):
        try:
            score = number_of(_object(match).get("score", 1))
            patient = _id(match.get("recipient", match.get("recipient_id")))
            if match.keys() <= _MATCH_KEYS or edge_stands(match, request.ignored):
                donor.weights.append(score)
                donor.gives_to.append(patient)
        except InputError as error:
            raise InputError(f"match {number}: {error}") from None
    return donor


def _patient(entry: Entry, whole: int, request: Request) -> ListedPatient:
    refuse_keys(entry, "pair", request.ignored)
    cpra = _detail(entry, ("cPRA", "cPra", "cpra"), lambda value: percent(number_of(value), whole, value))
    if cpra is None:
        cpra = _detail(entry, ("pra",), lambda value: percent(number_of(value), 1, value))
    person = Patient(_detail(entry, _BLOOD, _group), cpra, _detail(entry, ("age",), number_of))
    return ListedPatient(person, _stay(entry))


def _detail(entry: Entry, keys: tuple[str, ...], parse: Callable[[Any], T]) -> T | None:
    for key in keys:
        if entry.get(key) not in (None, ""):
            with placed(key):
                return parse(entry[key])
    return None


def _group(value: object) -> Any:
    return blood_group(str(value))


def _stay(entry: Entry) -> Stay:
    away: list[tuple[int, int]] = []
    with placed("temporary_departures"):
        days = sorted(set(map(whole_number, _list_under(("temporary_departures",), entry))))
    for day in days:
        away.append((away.pop()[0] if away and away[-1][1] == day else day, day + 1))
    arrival, departure = (_detail(entry, (key,), whole_number) for key in ("arrival", "departure"))
    return Stay(arrival, departure, tuple(away))


def _list_under(keys: tuple[str, ...], entry: Entry) -> list[Any]:
    for key in keys:
        if isinstance(entry.get(key), list):
            return list(entry[key])
        if entry.get(key) is not None:
            raise InputError(f"{key}: expected a list")
    return []


def _mistyped(keys: tuple[str, ...], entry: Entry) -> tuple[object, InputError] | None:
    """Other keys are free, but a mistyped one would silently make an altruist, or drop a donor's matches."""
    for key in entry if all(entry.get(key) is None for key in keys) else ():
        if key not in keys and (meant := get_close_matches(key.lower(), keys, 1, 0.8)):
            return entry[key], InputError(f"unknown key {key!r}; did you mean {meant[0]!r}?")
    return None


def _check_altruists(
    donors: dict[str, ListedDonor], entries: dict[str, Entry], recipients: set[str], request: Request
) -> None:
    """As in kep_solver, a donor is an altruist just if paired with no recipient, whatever else is said."""
    recipients = recipients.union(*(donor.gives_to for donor in donors.values()))
    orphans = recipients - {donor.patient for donor in donors.values()}
    contradicted, doubtful = [], []
    for name, donor in donors.items():
        flag = str(entries[name].get("altruistic")).lower()
        if flag in (("false", "0") if donor.patient is None else ("true", "1")):
            contradicted.append(name)
        if flag not in ("true", "1") and (mistyped := _mistyped(_PAIRED, request.heeded(entries[name]))):
            value, error = mistyped
            if not orphans.isdisjoint(map(str, value if isinstance(value, list) else [value])):
                raise InputError(f"donor {name!r}: {error}")
            doubtful.append(name)
    request.notice("donors whose key altruistic is overruled by their paired recipients", contradicted)
    request.notice("donors who are taken as altruists, although a key resembles sources", doubtful)


def _set_centers(
    donors: dict[str, ListedDonor], entries: dict[str, Entry], recipients: dict[str, Entry], request: Request
) -> None:
    known = {name: entries[name] | recipients.get(donor.patient or "", {}) for name, donor in donors.items()}
    key = request.columns.get("center")
    if key is None and request.centers is None and not request.any_centers:
        key = next((key for key in _CENTERS if any(key in entry for entry in known.values())), None)
    for name, donor in donors.items() if key else ():
        if key not in known[name]:
            raise InputError(f"donor {name!r}: neither the donor nor a paired recipient has the key {key!r}")
        with placed(f"donor {name!r}: {key}"):
            donor.center = _id(known[name][key])


def _set_failures(donors: dict[str, ListedDonor], failing: object) -> None:
    if not isinstance(failing, list):
        raise InputError("expected a list")
    offered = {name: set(donor.gives_to) for name, donor in donors.items()} if failing else {}
    for place, entry in enumerate(failing):
        with placed(f"entry {place}"):
            donor, patient = (_id(_object(entry).get(key)) for key in ("donor", "recipient"))
            if patient not in offered.get(donor, ()):
                raise InputError(f"the file has no transplant from {donor!r} to {patient!r}")
            donors[donor].fails_for.add(patient)


def _set_absentees(
    donors: dict[str, ListedDonor], patients: dict[str, ListedPatient], request: Request
) -> None:
    """In a dynamic file, kep_solver writes no days for those who never arrive."""
    never, absent = Stay(0, 0), []
    for name, donor in donors.items():
        if donor.stay == Stay():
            donor.stay = never
            absent.append(name)
        elif donor.patient and (patient := patients.get(donor.patient, ListedPatient())).stay in (
            None,
            Stay(),
        ):
            patients[donor.patient] = patient._replace(stay=never)
            absent.append(donor.patient)
    request.notice("people without a day of arrival are present at no run of a history", absent)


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
    return _pool(_by_id(map(_xml_entry, xml_elements(source.text, depth=1)), "donor"), {}, request, [], 1)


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
