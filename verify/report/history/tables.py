"""The tables that the terminal and the page share."""

from collections.abc import Sequence
from typing import NamedTuple

from kexcheck.mechanism.model.people import BLOOD_GROUPS
from kexcheck.mechanism.simulation.holding import Holding
from kexcheck.verify.analyses.history.replay import Arm
from kexcheck.verify.analyses.history.study import Estimate, Spread, Study
from kexcheck.verify.analyses.history.tally import CPRA_BANDS, EVERYONE, UNKNOWN, Group
from kexcheck.verify.report.history.words import decimal, doing, estimated, policy_label
from kexcheck.verify.report.phrases import listing

_PAYS = {1: "perhaps", -1: "no", 0: "no", None: "unclear"}


class Table(NamedTuple):
    """The first cell of a row names it. `spreads` are what a page may draw beside the rows."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    spreads: Sequence[Spread | None] = ()


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def gains_table(study: Study, holding: Holding) -> Table:
    own, rows, spreads = study.design.names[0], [], []
    clear = study.gainers(own)
    for center in (*study.design.centers, None):
        arm, group = Arm(own, holding, center), _group(center)
        gain = study.gain(arm)
        counts = [_with_ties(study.transplants(one, group)) for one in (Arm(own), arm)]
        others = study.others_gain(arm).arrivals if center else None
        similar = [
            estimated(gain.arrivals),
            decimal(others.mean) if others else "–",
            "yes" if arm in clear else _pays(gain),
        ]
        rows.append([center or "all at once", *counts, *similar])
        spreads.append(gain.arrivals)
    headings = ("hospital", "sharing", "holding back", "average gain", "others' gain", "it pays")
    return Table(capitalized(doing(holding)), headings, rows, spreads)


def _pays(gain: Estimate) -> str:
    """A gain in the runs as recorded is never called a no."""
    return "as recorded" if gain.recorded > 0 and gain.sign in (0, -1) else _PAYS[gain.sign]


def losers_table(study: Study, holding: Holding) -> Table:
    """Every hospital's transplants in the recorded runs, by who holds back."""
    own, centers = study.design.names[0], study.design.centers
    arms = {
        "nobody": Arm(own),
        **{f"{c} alone": Arm(own, holding, c) for c in centers},
        "all": Arm(own, holding),
    }
    rows = [
        [who, *(study.recorded[arm](_group(center)).transplanted for center in (*centers, None))]
        for who, arm in arms.items()
    ]
    return Table(
        f"Each hospital's transplants as recorded, by who is {doing(holding)}",
        ("who", *centers, "total"),
        rows,
    )


def policies_table(study: Study) -> Table:
    design, rows = study.design, []
    own, holding = design.names[0], study.focus
    for policy in design.names:
        gaining = listing(dict.fromkeys(arm.center for arm in study.gainers(policy)), "none")
        rows.append(
            [
                policy_label(design, policy),
                _with_ties(study.transplants(Arm(policy))),
                _with_ties(study.transplants(Arm(policy, holding))),
                "–" if policy == own else estimated(study.change(Arm(policy), Arm(own)).arrivals),
                estimated(study.temptation(policy, holding).arrivals, 2),
                gaining if study.conclusive else "–",
            ]
        )
    headings = (
        "policy",
        "all share",
        "all hold back",
        "change if all share",
        "gain from holding back",
        "clear gainers",
    )
    return Table(f"Transplants under each policy, where holding back is {doing(holding)}", headings, rows)


def patient_groups(study: Study) -> dict[Group, str]:
    """The groups that have a patient, by what the file knows."""
    present, labels = study.recorded[Arm(study.design.names[0])].groups, {EVERYONE: "all patients"}
    for kind, name, values in (
        ("blood_group", "blood group", BLOOD_GROUPS),
        ("cpra", "cPRA", CPRA_BANDS.values()),
    ):
        known = [group for value in (*values, UNKNOWN) for group in present if group == (kind, value)]
        if known != [(kind, UNKNOWN)]:
            labels |= {group: f"{name} {group[1].replace('-', '–')}" for group in known}
    return labels


def patients_table(study: Study) -> Table:
    own, holding, rows = study.design.names[0], study.design.holdings[0], []
    changes = {group: study.change(Arm(own, holding), Arm(own), group) for group in patient_groups(study)}
    for group, label in patient_groups(study).items():
        sharing, held = (study.recorded[arm](group) for arm in (Arm(own), Arm(own, holding)))
        rows.append(
            [
                label,
                sharing.patients,
                sharing.transplanted,
                held.transplanted,
                estimated(changes[group].arrivals),
            ]
        )
    headings = ("who", "patients", "all share", "all hold back", "average change")
    title = f"Who is transplanted, with and without every hospital {doing(holding)}"
    return Table(title, headings, rows, [change.arrivals for change in changes.values()])


def waits_table(study: Study) -> Table:
    own, holding, rows = study.design.names[0], study.design.holdings[0], []
    for group, label in patient_groups(study).items():
        both = [study.recorded[arm](group) for arm in (Arm(own), Arm(own, holding))]
        change = estimated(study.longer_wait(Arm(own, holding), Arm(own), group).arrivals)
        rows.append(
            [label, *(_wait(one.wait) for one in both), *(_wait(one.time_in_pool) for one in both), change]
        )
    headings = (
        "who",
        "transplanted, all share",
        "transplanted, all hold back",
        "everyone, all share",
        "everyone, all hold back",
        "everyone, average change",
    )
    return Table(f"The mean wait in {_unit(study)}", headings, rows)


def shifts_table(study: Study) -> Table:
    """Who would gain and lose from another policy."""
    design = study.design
    groups = {_group(center): center for center in design.centers} | patient_groups(study)

    own, others = Arm(design.names[0]), [Arm(policy) for policy in design.names[1:]]

    def shown(change: Estimate) -> str:
        return estimated(change.arrivals) if study.arrivals else decimal(change.recorded)

    rows = [
        [label, *(shown(study.change(arm, own, group)) for arm in others)] for group, label in groups.items()
    ]
    rows.append([f"mean wait, in {_unit(study)}", *(shown(study.longer_wait(arm, own)) for arm in others)])
    title = f"The {'average' if study.arrivals else 'recorded'} change in transplants when all share"
    return Table(title, ("who", *(policy_label(design, policy) for policy in design.names[1:])), rows)


def _unit(study: Study) -> str:
    return "days" if study.design.history.dated else "runs"


def _group(center: str | None) -> Group:
    return EVERYONE if center is None else ("center", center)


def _with_ties(count: Estimate) -> str:
    ties = count.ties
    return f"{count.recorded}" + (f" [{ties.least}–{ties.most}]" if ties and ties.least < ties.most else "")


def _wait(days: float | None) -> str:
    return "–" if days is None else f"{days:.1f}"
