"""Edges for a table that has blood groups and no compatibilities."""

from random import Random

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.formats.assembly import ONE
from kexcheck.mechanism.formats.format import Request
from kexcheck.mechanism.formats.limits import MOST, within_limit
from kexcheck.mechanism.formats.tables.pairs import Pairs
from kexcheck.mechanism.model.people import BLOOD_GROUPS, suits

ROLES = ("donor_blood_group", "patient_blood_group")
_MISSING = "the blood group is missing, and the table has no other compatibilities"


def draw_edges(pairs: Pairs, request: Request) -> None:
    """A donor of a suitable group can give, unless a draw with the patient's cPRA as its chance says no."""
    if len(pairs.donors) * len(pairs.patients) > MOST["cells"]:
        raise InputError(
            f"edges are made from blood groups for up to {MOST['cells']:,} donors times patients"
        )
    suited: dict[str, list[tuple[str, float]]] = {group: [] for group in BLOOD_GROUPS}
    for name, (number, _) in pairs.rows.items():
        donor = pairs.donors[name]
        patient = pairs.patients[donor.patient].person if donor.patient else None
        if not donor.person.blood_group or (patient and not patient.blood_group):
            raise pairs.table.error(
                number, pairs.table.columns[ROLES[bool(donor.person.blood_group)]], _MISSING
            )
    for name, (patient, _) in pairs.patients.items():
        for group in BLOOD_GROUPS:
            if patient and patient.blood_group and suits(group, patient.blood_group):
                suited[group].append((name, float(patient.cpra or 0) / 100))
    edges = 0
    for name, donor in pairs.donors.items():
        draw = Random(f"{request.edge_seed}/{name}").random
        able = (p for p, cpra in suited[str(donor.person.blood_group)] if draw() >= cpra)
        donor.gives_to = [patient for patient in able if patient != donor.patient]
        donor.weights = [ONE] * len(donor.gives_to)
        within_limit("edges", edges := edges + len(donor.gives_to))
    if "cpra" in pairs.table.columns:
        unknown = [
            name for name, (patient, _) in pairs.patients.items() if not patient or patient.cpra is None
        ]
        request.notice("patients without a cPRA are taken to have no antibodies", unknown)
    if any(cpra for _, cpra in suited["O"]):
        request.notify(
            "the table has no compatibilities, so edges come from blood groups and a random draw on each "
            f"cPRA (--edge-seed {request.edge_seed}): they are not real crossmatches"
        )
    else:
        request.notify("the table has no compatibilities, so edges come from blood groups alone")
