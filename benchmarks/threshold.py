"""The search for thresholds: its speed at k = 3, and its growth with k beside the other two engines.

"Witness" is the time to the first pool that ties at the threshold. "Finish" is the time to show that no
pool of 2k + 2k vertices is higher. Z3 gets no help from the proved bound, except in the whole command.
"""

import resource
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from time import process_time

from kexcheck.mechanism import CREDIT, Caps, Multiplier
from kexcheck.mechanism.base.deadline import Deadline
from kexcheck.verify import Question, Verdict
from kexcheck.verify.analyses.threshold.search import BUDGET, search_threshold
from kexcheck.verify.engines.running import exhaustive, sampling
from kexcheck.verify.engines.smt.claims import ClaimSearch
from kexcheck.verify.engines.smt.climb import Climb
from kexcheck.verify.engines.smt.effort import Effort
from kexcheck.verify.engines.smt.sizing import bounds_for
from kexcheck.verify.spec.claims.worth import TRUTH_PAYS
from kexcheck.verify.spec.enumeration import MAX_VERTICES

TARGET_SECONDS = {2: 60, None: 60, 3: 600}
TARGET_MB = 4096
PATIENCE_SECONDS = 10


def seconds_for(succeeds: Callable[[], object]) -> str:
    start = process_time()
    return f"{process_time() - start:.2f} s" if succeeds() else "-"


def unaided(question: Question, k: Fraction) -> Fraction:
    climb = Climb(question.resolve().within(k=k), "truth", "worst")
    climb.bound = None
    climb.with_z3(int(2 * k), Effort(10 * BUDGET, Deadline()))
    return climb.best.value


def targets() -> None:
    for cap, target in TARGET_SECONDS.items():
        question, start = Question(k=Fraction(3), caps=Caps(cap, 0)), process_time()
        answer = search_threshold(question.resolve())
        between = process_time()
        assert answer.found is not None and unaided(question, Fraction(3)) == answer.found.value
        whole, alone = between - start, process_time() - between
        outcome = "met" if answer.status == "exact" and max(whole, alone) <= target else "MISSED"
        print(
            f"k = 3, 6 + 6, cycle cap {cap}: {answer.found.value} ({answer.status}); "
            f"the command {whole:.1f} s, the search alone {alone:.1f} s (target {target} s: {outcome})"
        )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"peak memory {megabytes} MB (target {TARGET_MB}: {'met' if megabytes <= TARGET_MB else 'MISSED'})")


def with_z3(question: Question) -> bool:
    inquiry, effort = question.resolve(), Effort(BUDGET, Deadline())
    found = ClaimSearch(TRUTH_PAYS, inquiry).violation(lambda k: bounds_for(inquiry, k, int(2 * k)), effort)
    return found is not None


def with_listing(question: Question, wanted: Verdict) -> bool:
    size = question.max_vertices or MAX_VERTICES
    if wanted is Verdict.EXHAUSTED and (
        size > MAX_VERTICES or exhaustive.exchange_bound(question.resolve(), size, exhaustive.POOLS_PER_SIZE)
    ):
        return False
    return (
        exhaustive.search(
            TRUTH_PAYS, replace(question, max_vertices=min(size, MAX_VERTICES)).resolve()
        ).verdict
        is wanted
    )


def with_sampling(question: Question) -> bool:
    return sampling.search(TRUTH_PAYS, replace(question, samples=10**6).resolve()).violation is not None


def growth() -> None:
    print(f"\nNo cycle cap. A dash is no answer within {PATIENCE_SECONDS} s; sampling never finishes.")
    columns = ("k", "threshold", "Z3 witness", "listing", "Hypothesis", "Z3 finish", "listing")
    print(*(f"{column:>10}" for column in columns))
    for k in map(Fraction, (1, "3/2", 2, 3, 4)):
        value = unaided(Question(caps=Caps(None, 0)), k)

        def at(multiplier: Fraction, k: Fraction = k) -> Question:
            mechanism, deadline = (
                CREDIT.with_multiplier(Multiplier.constant(multiplier)),
                Deadline.after(PATIENCE_SECONDS),
            )
            return Question(
                mechanism=mechanism, k=k, caps=Caps(None, 0), max_vertices=int(4 * k), deadline=deadline
            )

        above = value + Fraction(1, 100)
        times = [
            seconds_for(partial(with_z3, at(value))),
            seconds_for(partial(with_listing, at(value), Verdict.REFUTED)),
            seconds_for(partial(with_sampling, at(value))),
            seconds_for(lambda above=above: not with_z3(at(above))),
            seconds_for(partial(with_listing, at(above), Verdict.EXHAUSTED)),
        ]
        print(*(f"{entry!s:>10}" for entry in (k, value, *times)), flush=True)


if __name__ == "__main__":
    targets()
    growth()
