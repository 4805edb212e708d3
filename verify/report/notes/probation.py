"""Scopes of the proof for rules of probation's shape, and why it can fail."""

from collections.abc import Sequence
from fractions import Fraction

from kexcheck.verify.report.notes import Phrases
from kexcheck.verify.report.phrases import listing

# What each query shows, by its name.
STEPS = {
    "clock-advances": "the clock advances by 1",
    "own-edges-stay": "the base gets every edge within a center",
    "base-state-is-kept": "the base's state is carried from each period to the next",
    "probation-isolates": "the base loses just the crossing edges of the centers beyond their allowance",
    "gain-stays-within-the-allowance": "the shortfall records all that was hidden and so bounds the gain",
}
_FACTS = {
    "floors-together": "all centers' own maximum matchings can be carried out together",
    "cut-off": "a center without crossing edges gets at most its floor",
}
_UNMET = {
    "conditions": "the market does not meet the capacity and the means",
    "altruists": "altruists are not counted, so hiding them adds nothing to a shortfall",
    "outgrows-chance": "its allowance is not known to outgrow chance: it is of order {order}",
    "sublinear": "its allowance does not stay below time: it is of order {order}",
}


def _order(power: Fraction, logs: Fraction) -> str:
    if power == logs == Fraction(1, 2):
        return "√(t log t)"
    factors = [("t", power), ("log t" if logs == 1 else "(log t)", logs)]
    return " ".join(f"{x}^({n})" if n != 1 else x for x, n in factors if n) or "1"


def _failed_step(step: str, **order: Fraction) -> str:
    if step in STEPS:
        return f"Z3 finds a period in which it is false that {STEPS[step]}"
    return _UNMET[step].format(order=order and _order(**order))


def _every_market(most_centers: int | None, fitting: bool) -> str:
    centers = f"up to {most_centers}" if most_centers else "any number of"
    which = " that meets the capacity and the means" * fitting
    return f"every market{which}, with pools of every size, any caps and {centers} centers"


def _steps(steps: Sequence[str]) -> str:
    return f"Z3 showed on the mechanism's own code that {listing(STEPS[step] for step in steps)}"


PHRASES: Phrases = {
    "no-probation-proof": "probation's proof does not apply, as {cause}",
    "failed-step": _failed_step,
    "every-market": _every_market,
    "every-strategy": "every strategy, whatever it sees, from any state and with or without recourse",
    "floor-each-period": "it gets its floor in every period, in any state and whatever the others hide",
    "probation-steps": _steps,
    "allowance-growth": lambda **order: (
        f"the allowance's code gives a leading term of order {_order(**order)}"
    ),
    "base-stateless": "the base's code reads no state, and keeps only matchings that meet every floor",
    "base-floors": lambda declared: (
        "the base is Algorithm 1 on the largest matchings above the floors"
        if declared
        else "the base's code keeps only matchings that meet every floor"
    ),
    "probation-probability": (
        "assumed of probability: Hoeffding's maximal inequality, the Borel–Cantelli lemma and the strong "
        "law of large numbers"
    ),
    "probation-graph-facts": lambda facts: f"assumed of graphs: {listing(_FACTS[fact] for fact in facts)}",
}
