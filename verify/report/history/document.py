"""A history as JSON."""

from typing import Any

from kexcheck.verify.analyses.history.replay import Arm
from kexcheck.verify.analyses.history.study import Estimate, Study
from kexcheck.verify.report.history.findings import answers, conditions
from kexcheck.verify.report.history.words import day_label


def document_of(study: Study) -> dict[str, Any]:
    design, history = study.design, study.design.history
    own = design.names[0]
    return _recorded(study, own) | {
        "mechanism": own,
        "runs": list(history.days),
        "dates": [day_label(history, day) for day in history.days]
        if history.day_zero and history.dated
        else None,
        "k": {"source": design.k_source, "values": {c.id: str(c.mean_arrivals) for c in history.centers}},
        "policies": {
            policy: _recorded(study, policy) | {"change": _json(study.change(Arm(policy), Arm(own)))}
            for policy in design.names
        },
        "replays": [_replay(study, arm) for arm in study.recorded],
        "answers": [
            {
                "question": answer.question,
                "verdict": answer.verdict,
                "answer": answer.headline,
                "reasons": answer.reasons,
            }
            for answer in answers(study)
        ],
        "conditions": conditions(study),
        "ties": len(study.ties) - 1,
        "samples": len(study.arrivals),
        "complete": study.complete,
    }


def _recorded(study: Study, policy: str) -> dict[str, Any]:
    centers = study.design.centers
    holdings = [holding for holding in study.design.holdings if Arm(policy, holding) in study.recorded]

    def transplants(arm: Arm) -> dict[str, int]:
        return {center: study.recorded[arm](("center", center)).transplanted for center in centers}

    return {
        "truthful": transplants(Arm(policy)),
        **{h.name: {center: transplants(Arm(policy, h, center)) for center in centers} for h in holdings},
        "all": {holding.name: transplants(Arm(policy, holding)) for holding in holdings},
    }


def _replay(study: Study, arm: Arm) -> dict[str, Any]:
    tally = study.recorded[arm]
    patients: dict[str, dict[str, Any]] = {}
    for (kind, name), group in tally.groups.items():
        waits = {"wait": group.wait, "time_in_pool": group.time_in_pool}
        patients.setdefault(kind, {})[name] = {
            "patients": group.patients,
            "transplanted": group.transplanted,
            **{key: days and round(days, 3) for key, days in waits.items()},
        }
    return {
        "policy": arm.policy,
        "strategy": arm.holding.name if arm.holding else "truthful",
        "center": arm.center,
        "transplants": _json(study.transplants(arm)),
        "gain": _json(study.gain(arm)) if arm.holding else None,
        "others_gain": _json(study.others_gain(arm)) if arm.center else None,
        "failed": tally.failed,
        "patients": patients,
    }


def _json(estimate: Estimate) -> dict[str, Any]:
    recorded, ties, arrivals = estimate
    return {
        "recorded": recorded,
        "ties": ties and ties._asdict(),
        "arrivals": arrivals and arrivals._asdict(),
    }
