"""The answers to the board's questions, and the conditions on which they rest."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from kexcheck.mechanism import Mechanism
from kexcheck.mechanism.plugins.optimiser import Optimiser
from kexcheck.verify.analyses.history.replay import Arm
from kexcheck.verify.analyses.history.study import FEWEST_SAMPLES, Estimate, Study
from kexcheck.verify.analyses.history.tally import EVERYONE
from kexcheck.verify.report.history.tables import patient_groups
from kexcheck.verify.report.history.words import add_on, day_label, decimal, doing, estimated, interval
from kexcheck.verify.report.phrases import counted, listing
from kexcheck.verify.report.waiting import probation_limits

MOST_NAMED = 4
_K_SOURCES = {
    "arrivals": "is taken from the file's arrivals",
    "flag": "was given by --k",
    "stated": "is as the file states it",
}
_ONE_DRAW = f"One history is one draw. To tell a gain from luck takes at least {FEWEST_SAMPLES} similar ones."


class Answer(NamedTuple):
    question: str
    verdict: Literal["yes", "no", "in part", "unclear"]
    headline: str
    reasons: list[str]


def answers(study: Study) -> list[Answer]:
    design = study.design
    others = sorted(design.names[1:], key=lambda name: add_on(design, name) != "credits")
    return [_holding_back(study), *(_helping(study, policy) for policy in others)]


def _holding_back(study: Study) -> Answer:
    question, own = "Do our hospitals gain by holding pairs back?", study.design.names[0]
    gains, gaining = {arm: study.gain(arm) for arm in study.lone_arms(own)}, study.gainers(own)
    reasons = [_as_recorded(gains), *_if_all(study, own)]
    if not study.conclusive:
        return Answer(question, "unclear", "Unclear.", [*reasons, _ONE_DRAW])
    if gaining:
        named = [_gain_and_cost(study, arm) for arm in gaining[:MOST_NAMED]]
        return Answer(question, "yes", f"Yes: {_hospitals(gaining)} would gain.", named + reasons)
    if likely := study.gainers(own, jointly=False):
        named = [_gain_and_cost(study, arm) for arm in likely[:MOST_NAMED]]
        luck = (
            f"Among {len(gains)} comparisons that may be luck. More similar histories (--samples) would tell."
        )
        return Answer(
            question, "unclear", f"Perhaps: {_hospitals(likely)} may gain.", [*named, luck, *reasons]
        )
    if all(gain.sign is not None and gain.recorded <= 0 for gain in gains.values()):
        return Answer(question, "no", "No: each way that was tried loses or changes nothing.", reasons)
    highs = {arm: gain.arrivals.high or 0 for arm, gain in gains.items() if gain.arrivals}
    best = max(highs, key=highs.__getitem__)
    assert best.holding
    bound = (
        f"The largest average gain that the intervals leave open is {_transplants(highs[best])}, "
        f"for {best.center} by {doing(best.holding)}."
    )
    return Answer(question, "unclear", "No hospital clearly gains.", [bound] * (highs[best] > 0) + reasons)


def _as_recorded(gains: dict[Arm, Estimate]) -> str:
    ahead = sorted((arm for arm in gains if gains[arm].recorded > 0), key=lambda arm: -gains[arm].recorded)
    if not ahead:
        return "In the runs as recorded, no hospital would have gained by holding back alone."
    best = [next(arm for arm in ahead if arm.center == c) for c in dict.fromkeys(arm.center for arm in ahead)]
    cases = [
        f"{arm.center} would have gained {_transplants(gains[arm].recorded)} by {doing(arm.holding)}"
        for arm in best[:MOST_NAMED]
        if arm.holding
    ]
    more = f", among {len(best)} such hospitals" * (len(best) > MOST_NAMED)
    return f"In the runs as recorded, {listing(cases)}{more}."


def _gain_and_cost(study: Study, arm: Arm) -> str:
    own, others = study.gain(arm).arrivals, study.others_gain(arm).arrivals
    assert own and others and arm.holding
    return (
        f"By {doing(arm.holding)}, {arm.center} gains {_transplants(own.mean)} on average (95% interval "
        f"{interval(own)}). The other hospitals together {'gain' if others.mean > 0 else 'lose'} "
        f"{decimal(abs(others.mean), signed=False)}."
    )


def _if_all(study: Study, policy: str) -> Iterator[str]:
    holding = study.design.holdings[0]
    arm = Arm(policy, holding)
    sharing, held = (study.recorded[one]().transplanted for one in (Arm(policy), arm))
    similar = study.gain(arm).arrivals
    yield (
        f"With every hospital {doing(holding)}, those runs give {_transplants(held)}, against {sharing} when "
        "all share." + (f" In similar histories the change is {estimated(similar)}." if similar else "")
    )
    groups = {group: label for group, label in patient_groups(study).items() if group != EVERYONE}
    changes = {label: study.change(arm, Arm(policy), group) for group, label in groups.items()}
    if losing := [
        f"{label} ({decimal(change.arrivals.mean)})"
        for label, change in changes.items()
        if change.arrivals and change.sign == -1
    ]:
        yield f"Patients who then lose transplants on average are those with {listing(losing)}."


def _helping(study: Study, policy: str) -> Answer:
    design, added = study.design, add_on(study.design, policy)
    own, holding, question = design.names[0], study.focus, f"Would {added or policy} help?"
    limits = list(_limits(study, policy))
    if study.changes_nothing(policy):
        why = [_idle_credits(_policy(study, policy))] if added == "credits" else []
        return Answer(question, "no", "No: nothing changes in any replay.", why + limits)
    before, after = study.temptation(own, holding), study.temptation(policy, holding)
    effect, cost = study.temptation(policy, holding, beside=own), study.change(Arm(policy), Arm(own))
    sharing = (
        f"When all share, the recorded runs give {_transplants(study.recorded[Arm(policy)]().transplanted)}, "
        f"against {study.recorded[Arm(own)]().transplanted} now."
    )
    if not study.conclusive:
        return Answer(question, "unclear", "Unclear.", [sharing, _ONE_DRAW, *limits])
    assert before.arrivals and after.arrivals
    gaining = study.gainers(policy)
    reasons = [
        f"The average hospital's gain from {doing(holding)} goes from {decimal(before.arrivals.mean, 2)} to "
        f"{decimal(after.arrivals.mean, 2)} transplants, a change of {estimated(effect.arrivals, 2)}. "
        + (f"{_hospitals(gaining)} would gain by holding back." if gaining else "No hospital clearly gains."),
        f"{sharing} In similar histories the change is {estimated(cost.arrivals)}.",
        *limits,
    ]
    price = {-1: " It costs transplants when all share.", 1: " It adds transplants when all share."}
    ending = price.get(cost.sign or 0, "")
    if effect.sign == -1:
        if not study.gainers(own):
            headline = f"Holding back pays less, but no hospital clearly gains now either.{ending}"
            return Answer(question, "unclear", headline, reasons)
        if gaining or cost.sign == -1:
            return Answer(question, "in part", f"In part: holding back pays less.{ending}", reasons)
        return Answer(question, "yes", f"Yes: holding back pays less.{ending}", reasons)
    if effect.sign == 1:
        return Answer(question, "no", f"No: holding back pays more.{ending}", reasons)
    return Answer(question, "unclear", f"No clear effect on what holding back pays.{ending}", reasons)


def _limits(study: Study, name: str) -> Iterator[str]:
    history = study.design.history
    means = [center.mean_arrivals for center in history.centers]
    advice = "--sigmas 2 sets one of two standard deviations of its arrivals."
    return probation_limits(_policy(study, name), means, len(history.days), advice)


def _policy(study: Study, name: str) -> Mechanism:
    return study.design.policies[study.design.names.index(name)].load()


def _idle_credits(policy: Mechanism) -> str:
    if any(isinstance(layer, Optimiser) for layer in policy.layers):
        return "Credits only break ties, and an optimiser that returns one matching shows none."
    return "Credits only break ties, and the policy left none that mattered."


def setting(study: Study) -> str:
    design, history = study.design, study.design.history
    patients = study.recorded[Arm(design.names[0])]().patients
    first, last = (day_label(history, day) for day in (history.days[0], history.days[-1]))
    unit = "" if history.day_zero else "day "
    when = f" on {unit}{first}" if first == last else f" from {unit}{first} to {unit}{last}"
    return (
        f"{counted(len(history.days), 'match run')}{when * history.dated} under the policy "
        f"{design.names[0]}, with {counted(patients, 'patient')} and "
        f"{counted(len(history.vertices) - patients, 'altruist')} at "
        f"{counted(len(design.centers), 'hospital')}."
    )


def conditions(study: Study) -> list[str]:
    design, pool = study.design, study.design.history.pools[0]
    k = listing(f"{c.id} {decimal(float(c.mean_arrivals), signed=False)}" for c in pool.centers)
    found = [
        "These are replays and prove nothing. A way of holding back that was not tried may do better, and "
        "nothing after the last run is counted.",
        f"Exchanges are {pool.caps}. Results count transplanted patients, in a hospital's own exchanges too.",
        f"A hospital's mean of new {_COUNTED[pool.count]} a run (k), on which credits and probation rest, "
        f"{_K_SOURCES[design.k_source]}: {k}.",
    ]
    found += _limits(study, design.names[0])
    for policy in design.policies[1:]:
        if (caps := policy.load().caps_under(pool.caps)) != pool.caps:
            found.append(f"{policy.name} has its own limits: {caps}.")
    if study.arrivals:
        found.append(
            f"Averages are over {counted(len(study.arrivals), 'similar history', 'similar histories')}, "
            f"drawn from the file's own pairs with seed {design.seed}. Each 95% interval is for such an "
            "average, and about one in twenty misses. A gain is called clear only if it stands once the "
            "number of comparisons is allowed for."
        )
        sharing = study.transplants(Arm(design.names[0]))
        if sharing.arrivals and sharing.arrivals.mean < sharing.recorded:
            found.append(
                f"Similar histories repeat some pairs and lack others, so they have fewer transplants when "
                f"all share: {decimal(sharing.arrivals.mean, signed=False)} on average, against "
                f"{sharing.recorded} as recorded. Their gains and losses may be smaller too."
            )
    if not study.complete:
        found.append(
            f"The work was stopped after {len(study.arrivals)} of {design.samples} similar histories."
        )
    if any("failures" in run.features for run in design.history.pools):
        found.append(
            f"{counted(study.recorded[Arm(design.names[0])].failed, 'planned transplant')} failed when all "
            "shared. A failure cancels a cycle, or the rest of a chain, and is not offered again."
        )
    return found


_COUNTED = {"vertices": "pairs and altruists", "patients": "pairs"}


def _hospitals(arms: list[Arm]) -> str:
    return listing(dict.fromkeys(arm.center for arm in arms))


def _transplants(amount: float) -> str:
    return f"{decimal(amount, signed=False)} transplant{'s' * (amount != 1 or isinstance(amount, float))}"
