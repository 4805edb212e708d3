"""Claims and values over the many periods of a market."""

from kexcheck.mechanism import Pool
from kexcheck.verify.spec import Claim, Question, Result
from kexcheck.verify.spec.claims.over_time import THEOREM_1


def decide(claim: Claim, question: Question) -> Result:
    """On the question's market, or on generated ones. Simulation serves `theorem-1` on request."""
    sampled = question.subject is not None and question.engine == "hypothesis"
    if claim is THEOREM_1 and (question.population or isinstance(question.subject, Pool) or sampled):
        from kexcheck.verify.engines.empirical.search import decide as decide_by_simulation

        return decide_by_simulation(claim, question)
    from kexcheck.verify.engines.over_time.deciding import decide_exactly

    return decide_exactly(claim, question)
