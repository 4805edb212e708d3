"""How often Hypothesis finds a pool like the paper's Figure 1 unaided: λ = 4k − 4 at k = 3, no cycle cap."""

from fractions import Fraction

from kexcheck.mechanism import CREDIT, Caps
from kexcheck.verify import Question
from kexcheck.verify.engines.running.sampling import search
from kexcheck.verify.spec.claims.worth import TRUTH_PAYS

SEEDS, TARGET = 10, 9


def main() -> None:
    found = 0
    for seed in range(SEEDS):
        question = Question(
            mechanism=CREDIT.with_multiplier("4k-4"), k=Fraction(3), caps=Caps(None), seed=seed
        )
        finding = search(TRUTH_PAYS, question)
        found += finding.violation is not None
        print(f"seed {seed}: {finding.verdict} after {finding.budget['pools']} samples")
    print(f"{found} of {SEEDS} seeds (target {TARGET}: {'met' if found >= TARGET else 'MISSED'})")


if __name__ == "__main__":
    main()
