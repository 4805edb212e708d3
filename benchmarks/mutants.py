"""The checker's power: how many mechanical mutants of the built-in rules it catches at its default budget.

Each mutant is loaded as a user's file. It is caught if kexcheck reports a fault in it, or tells it from its
original as `kexcheck diff` does. Whether a survivor behaves otherwise at all is asked of a second route:
plain random pools and balances, run on both and compared here. With --claims, the mutants of the paper's
two mechanisms are also put to the claims alone, without the original.

    python benchmarks/mutants.py [--claims] [--only credit,shapley]

Results are added to mutants.csv as they come, and a mutant that is already there is not run again.
"""

import argparse
import csv
import inspect
import tempfile
from collections import Counter
from fractions import Fraction
from importlib import import_module
from itertools import permutations
from pathlib import Path
from random import Random
from time import process_time

from mutation import Mutant, mutants

from kexcheck.mechanism import (
    Caps,
    Center,
    InputError,
    KexcheckError,
    Mechanism,
    Pool,
    Report,
    Vertex,
    count,
    load_mechanism,
    run_period,
)
from kexcheck.mechanism.model.chance import all_paths
from kexcheck.mechanism.plugins.vet import vet
from kexcheck.verify import Question
from kexcheck.verify.analyses.difference import sameness
from kexcheck.verify.analyses.plan import decide
from kexcheck.verify.spec import PeriodClaim
from kexcheck.verify.spec.claims import load_claim

RESULTS = Path(__file__).with_suffix(".csv")
COLUMNS = ("rule", "function", "line", "before", "after", "outcome", "claim", "seconds")
ALGORITHM_1 = {"credit_update", "maximum_matchings", "fix_count", "pay_spread", "run", "updated_balance"}
# For each rule: its module, its name there, and the functions that decide its periods.
RULES = {
    "credit": ("credit", "CREDIT", ALGORITHM_1),
    "credit-ir": ("credit", "CREDIT_IR", {"floors", "largest_above_floors"}),
    "credit-positive": ("variants.readings", "CREDIT_POSITIVE", {"_favour_positive", "_charge_positive"}),
    "credit-else-only": ("variants.readings", "CREDIT_ELSE_ONLY", {"_fix_debtors", "run"}),
    "credit-floor": ("variants.readings", "CREDIT_FLOOR", {"_hold_as_floor"}),
    "credit-collect": ("variants.collecting", "CREDIT_COLLECT", {"run", "_in_default"}),
    "fixed-priority": ("variants.baselines", "fixed_priority", {"by_priority"}),
    "no-exchange": ("variants.baselines", "no_exchange", {"no_exchange"}),
    "mix-and-match": ("variants.mix_and_match", "mix_and_match", {"mix_and_match"}),
    "max-weight": ("variants.max_weight", "MAX_WEIGHT", {"weight_score", "run"}),
    "shapley": ("variants.shapley", "shapley", {"shapley", "shapley_values"}),
}
KEPT_BY = {
    "credit": ("ledger", "turn-rule", "efficient", "uniform-order"),
    "credit-ir": ("ir-efficient", "ledger"),
}
SECOND_ROUTE_POOLS = 600
# The class in credit.py's copy must be the real one, for kexcheck to see a mechanism made of parts.
AS_PARTS = """
import kexcheck.mechanism as real
class Copied(real.CreditMechanism):
    run, updated_balance = CreditMechanism.run, CreditMechanism.updated_balance
PARTS_OF = {{part: getattr({name}, part) for part in PARTS}}
{name} = (Copied if {whole} else real.CreditMechanism)(name="mutant", **PARTS_OF)
"""


def loaded(rule: str, mutant: Mutant, folder: Path) -> Mechanism:
    module, name, _ = RULES[rule]
    whole = mutant.function in ("run", "updated_balance")
    ending = AS_PARTS.format(name=name, whole=whole) if module == "credit" else ""
    path = folder / f"mutant_{len(list(folder.iterdir()))}.py"
    path.write_text(f"{mutant.source}\n{ending}", encoding="utf-8")
    return load_mechanism(f"{path}:{name}")


def refuted(claim: PeriodClaim, question: Question) -> bool:
    """As a check does, but for the shrinking."""
    return any(finding.violation for finding in decide(claim, question.resolve(claim)))


def outcome_of(original: Mechanism, mutant: Mechanism) -> str:
    try:
        vet(mutant, mutant.caps_under(Caps()), "vertices", 2)
        claim, both = sameness(original, mutant)
        if refuted(claim, Question(mechanism=both)):
            return "difference"
    except InputError:
        return "fault"
    return "SURVIVED" if behaves_otherwise(original, mutant) else "none-found"


def first_broken_claim(rule: str, mutant: Mechanism) -> str:
    for name in KEPT_BY[rule]:
        claim = load_claim(name)
        try:
            if isinstance(claim, PeriodClaim) and refuted(claim, Question(mechanism=mutant)):
                return name
        except InputError:
            return "fault"
    return "none"


def behaves_otherwise(original: Mechanism, mutant: Mechanism) -> bool:
    random = Random(0)
    for _ in range(SECOND_ROUTE_POOLS):
        pool, far = random_pool(random, original), random.choice([1, 2, 5, 30, 400, 2000])
        credits = {c: Fraction(random.randint(-far, far), random.choice([1, 1, 2])) for c in pool.center_ids}
        try:
            if fates(original, pool, credits) != fates(mutant, pool, credits):
                return True
        except KexcheckError:
            return True
    return False


def random_pool(random: Random, mechanism: Mechanism) -> Pool:
    names, size = "ABC"[: random.randint(2, 3)], random.randint(2, 9)
    vertices = [Vertex(f"v{n}", random.choice(names), random.random() < 0.15) for n in range(size)]
    density = random.uniform(1.2, 3) / size
    edges = [
        (u.id, v.id) for u, v in permutations(vertices, 2) if not v.altruist and random.random() < density
    ]
    weighted = mechanism.uses_weights and random.random() < 0.8
    weights = [Fraction(random.randint(0, 9), random.randint(1, 3)) for _ in edges] if weighted else None
    centers = [Center(name, Fraction(random.randint(2, 6), 2)) for name in names]
    return Pool(centers, vertices, edges, mechanism.caps_under(Caps()), weights=weights)


def fates(mechanism: Mechanism, pool: Pool, credits: dict[str, Fraction]) -> Counter[object]:
    report, state, chances = Report.of(pool), mechanism.start(pool.centers, credits), Counter[object]()
    for path in all_paths(lambda chance: run_period(mechanism, report, state, chance).decision):
        last, closing, _ = path.value
        ranges = tuple((last.least(count(c)), last.most(count(c))) for c in pool.center_ids)
        chances.update({(ranges, closing): path.probability})
    return chances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--claims", action="store_true")
    parser.add_argument("--only", default=",".join(RULES))
    asked = parser.parse_args()
    rows = list(csv.DictReader(RESULTS.open(encoding="utf-8"))) if RESULTS.exists() else []
    done = Counter(tuple(row[column] for column in COLUMNS[:5]) for row in rows)
    with tempfile.TemporaryDirectory() as folder:
        for rule in asked.only.split(","):
            module, _, functions = RULES[rule]
            for mutant in mutants(
                inspect.getsource(import_module(f"kexcheck.mechanism.{module}")), functions
            ):
                key = (rule, *map(str, mutant[:4]))
                if done[key]:
                    done[key] -= 1
                    continue
                began, mechanism = process_time(), loaded(rule, mutant, Path(folder))
                outcome = outcome_of(load_mechanism(rule), mechanism)
                seconds, put = process_time() - began, asked.claims and rule in KEPT_BY
                claim = first_broken_claim(rule, mechanism) if put and outcome == "difference" else ""
                rows.append(dict(zip(COLUMNS, (*key, outcome, claim, f"{seconds:.1f}"), strict=True)))
                save(rows)
    outcomes = Counter(row["outcome"] for row in rows)
    caught, differing = outcomes["fault"] + outcomes["difference"], len(rows) - outcomes["none-found"]
    print(
        f"{len(rows)} mutants: {dict(outcomes)}. Caught {caught} of the {differing} that are seen to differ."
    )
    print("First claim broken:", dict(Counter(row["claim"] for row in rows if row["claim"])))


def save(rows: list[dict[str, str]]) -> None:
    with RESULTS.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
