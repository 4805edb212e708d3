"""Claims about Algorithm 1's turns. A wrong order or a wrong sign leaves the ledger intact, but not these."""

from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import factorial

from kexcheck.mechanism.credit import CreditMechanism
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.matching.score import count
from kexcheck.mechanism.model.chance import SeededChance
from kexcheck.mechanism.model.pool import Caps, Center, Pool, Vertex
from kexcheck.mechanism.period import Period, Report, run_period
from kexcheck.verify.spec.claim import Breach, Observation, PeriodClaim, breach, on_every_period, violated
from kexcheck.verify.spec.scope import found
from kexcheck.verify.spec.trial import Trial


def takes_turns(mechanism: Mechanism) -> bool:
    """Whether its decisions list turns, judged by two centers that could swap."""
    if isinstance(mechanism, CreditMechanism):
        return True
    centers = (Center("A", Fraction(1)), Center("B", Fraction(1)))
    vertices, edges = (Vertex("a1", "A"), Vertex("b1", "B")), (("a1", "b1"), ("b1", "a1"))
    report = Report.of(Pool(centers, vertices, edges, mechanism.caps_under(Caps())))
    return bool(run_period(mechanism, report, mechanism.start(centers), SeededChance()).decision.turns)


def _biased_order(trial: Trial) -> Observation:
    centers = trial.scenario.pool.center_ids
    uniform = Counter(dict.fromkeys(permutations(centers), Fraction(1, factorial(len(centers)))))
    chances: Counter[tuple[str, ...]] = Counter()
    for path in trial.periods():
        chances.update({tuple(turn.center for turn in path.value.decision.turns): path.probability})
    if chances == uniform:
        return Observation(telling=len(centers) > 1)
    order = max(chances, key=lambda order: chances[order] - uniform[order])
    values = {"probability": chances[order], "uniform": uniform[order]}
    return Observation(violated(trial, None, breach("biased-order", values, order=order)))


UNIFORM_ORDER = PeriodClaim(
    name="uniform-order",
    sentence="every order of the centers' turns is equally likely",
    lacks=lambda mechanism: None if takes_turns(mechanism) else found("no-turns"),
    least_centers=3,
    defaults={"max_vertices": 2, "samples": 10},
    in_expectation=True,
    observe=_biased_order,
)


def _broken_turn(period: Period) -> Breach | None:
    mechanism, pool, last = period.mechanism, period.report.disclosed, period.decision.candidates
    assert isinstance(mechanism, CreditMechanism)
    opening = mechanism.balances(period.state)
    updated = {c.id: mechanism.updated_balance(c, pool.arrivals[c.id], opening[c.id]) for c in pool.centers}
    candidates = mechanism.candidates(pool, period.report.matchings, updated)
    for center in (turn.center for turn in period.decision.turns):
        own, balance = count(center), updated[center]
        most, least = candidates.most(own), candidates.least(own)
        due = most if balance >= 0 else least
        for matched in (last.least(own), last.most(own)):
            if matched != due:
                values = {"matched": matched, "due": due}
                return breach("broken-turn", values, center, balance=balance, least=least, most=most)
        candidates = candidates.fix(own, due)
    return None


TURN_RULE = PeriodClaim(
    name="turn-rule",
    sentence="a center ends with the most that its turn offers at a balance ≥ 0, and the least otherwise",
    lacks=lambda m: None if isinstance(m, CreditMechanism) else found("no-parts"),
    observe=on_every_period(
        _broken_turn, lambda period: any(t.most > t.least for t in period.decision.turns)
    ),
)
