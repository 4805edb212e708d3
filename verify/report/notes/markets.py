"""Scopes of checks on markets, and why a claim about many periods fails."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from kexcheck.mechanism import Caps
from kexcheck.verify.report.notes import Phrases, say
from kexcheck.verify.report.phrases import assignments, counted, listing
from kexcheck.verify.spec import Note

if TYPE_CHECKING:
    from kexcheck.verify.engines.over_time.bounds import Bounds, Extended

SIGHTS = {"all": "the whole pool and all balances", "own": "only its own vertices and balance"}
LATER_PLAY = {"truthful": "is truthful", "stay-out": "stays out"}
MOST_LIMITS, MOST_STILL_HIDDEN = 6, 5

_FAULTS = {
    "matches-below": "the match gap falls below its bound",
    "credits-outside": "the credit gap leaves its bounds",
    "matches-above": "the match gap rises above its bound (a harmless slip)",
    "out-of-step": "the gaps move out of step",
    "never-closes": "the credit gap never reaches 0",
    "treated-unlike": "the runs treat the center differently after the credit gap was 0",
}
_OBSTACLES = {
    "endless-balances": (
        "the bounds overlap because the balances take too many values; steady arrivals, clipped balances "
        "or value --horizon would give an exact answer"
    ),
    "not-linear": (
        "the rule does more with a balance than add, scale and compare it, or tells too many ranges apart, "
        "so its states must be listed; clipped balances or value --horizon would help"
    ),
    "on-and-off": (
        "chance may put a truthful center on probation again and again, so its running mean need have no "
        "limit; an allowance that outgrows √(t log t) would help"
    ),
    "own-state": (
        "the rule's states are too many to list, and hold no Balances that it could be run on symbolically; "
        "if they hold a clock, a finite run may be far from the limit"
    ),
    "endless-clock": (
        "the rule's state holds more than balances, and that part never repeats or could not be followed, "
        "so a finite run may be far from the limit; a clock would help that is only added to, divided, "
        "taken modulo a number and compared with one"
    ),
}


def _conditions(**failing: Sequence[str]) -> str:
    if failures := [f"the {name} (at {listing(at)})" for name, at in failing.items() if at]:
        return f"the market does not meet {listing(failures)}, so it is no case against the paper"
    return "the market meets the paper's assumption, the capacity and the means"


def _gap_limits(center: str, steps: int, limits: Sequence["Extended"], unknown: int) -> str:
    from kexcheck.verify.engines.over_time.bounds import describe_number

    if not limits:
        return f"the limits of {center}'s steps are unknown" if steps else f"{center} has no vertex"
    shown = list(map(describe_number, limits))
    span = listing(shown) if len(shown) <= MOST_LIMITS else f"from {shown[0]} to {shown[-1]}"
    rest = f", and {unknown} unknown" * bool(unknown)
    return f"the {steps} steps of {center} have the limit{'s' * (len(shown) != 1)} {span}{rest}"


def _coupled(center: str, steps: int, faults: Sequence[str], pairs: int, complete: bool, others: bool) -> str:
    told = listing(map(_FAULTS.get, faults), "nothing fails")
    told += " and nothing else fails" * bool(faults and complete and others)
    extent = f"all {pairs:,} reachable" if complete else f"the first {pairs:,}"
    return f"after the {steps} steps of {center}, {told} in {extent} pairs of states"


def _never_closes(
    credit_gap: Fraction, stride: Fraction | None = None, seen: Sequence[Fraction] = (), **_: str
) -> str:
    if seen:
        return f"The credit gap is {credit_gap}, and it then only takes the values {listing(seen)}, never 0."
    how = f"moves only by multiples of {stride}: it can step across 0, but" if stride else "never moves, so"
    return f"The credit gap is {credit_gap}, and it {how} it never lands on 0."


def _markets_passed(
    telling: int, idle: int, undecided: int, repeats: int, depth: int | None, **_: int
) -> str:
    told = f"no violation in {telling + idle} sampled markets, of which {telling} could have shown one"
    told += f", each followed for up to {depth} pairs of states" * bool(depth)
    told += f"; {undecided} more were left undecided" * bool(undecided)
    return told + f"; {repeats} more repeated an earlier one" * bool(repeats)


def _hard_markets(held: Sequence[str], still_open: Sequence[str]) -> str:
    told = f"of the markets known to be hard, it holds in {listing(held, 'none')}"
    return told + f", and is undecided in {listing(still_open)}" * bool(still_open)


def _estimate(
    center: str,
    truthful: Fraction,
    made: int,
    length: int,
    hidden: Mapping[int, Sequence[str]] = {},
    **gain: Fraction,
) -> str:
    told = f"in {made} simulated runs of {length} periods, which decide nothing, a truthful {center} gets "
    told += f"{float(truthful):.3f} a period"
    if not hidden:
        return told
    hiding = listing(f"{listing(vertices)} in pool {pool}" for pool, vertices in hidden.items())
    return f"{told}, and hiding {hiding} adds {float(gain['gain']):+.3f} ± {float(gain['margin']):.3f}"


def _reached_states(depth: int, closed: bool, further: int, length: int) -> str:
    if closed:
        return "in every state that play can reach, with one center hiding at a time"
    near = f"in every state within {counted(depth, 'period')} of play" if depth else "in the first state"
    return near + f", and {further} more on runs of up to {length} periods" * bool(further)


def _drawn_markets(centers: int, max_vertices: int, k: Fraction | None, caps: Caps, count: str) -> str:
    ks = f"k = {k} for the deviator" if k else "each k is the center's mean"
    ks += "; patients counted" * (count == "patients")
    meet = "all meet the paper's assumption, the capacity and the means"
    return f"{centers} centers, up to {max_vertices} vertices in exchanges, {caps}; {ks}; {meet}"


def _step(center: str, vertex: str, still: Sequence[str]) -> str:
    rest = listing(still) if len(still) <= MOST_STILL_HIDDEN else f"{len(still)} other vertices"
    return f"{center} disclosing {vertex}" + f" while it hides {rest}" * bool(still)


def _interval(bounds: "Bounds") -> str:
    return f"[{float(bounds.low):.2f}, {float(bounds.high):.2f}]"


def _horizon_gap(step: Note | None, horizon: int, bounds: "Bounds", runs: int, mean: Fraction) -> str:
    told = f"the gap over {horizon} periods lies in {_interval(bounds)} ({runs} runs, mean {float(mean):.2f})"
    if step:
        return f"for {say(step)}, {told}"
    return f"for that step, {told}, valid with probability 95% or more at any look"


def _step_gain(step: Note, bounds: "Bounds", runs: int, seed: int) -> str:
    if not runs:
        return f"The gain from {say(step)} is exactly {bounds.low} matches, which is not positive."
    return (
        f"The gain from {say(step)} lies in {_interval(bounds)} matches, with an error probability of at "
        f"most 10^-6 ({runs} paired runs from seed {seed})."
    )


def _ledger(swing: int | None) -> str:
    swings = f"each balance ends up swinging around 0 by the pool's spread of {swing}"
    forgets = "the mean credit gaps tend to 0 because each center can have k vertices and a spread of 1"
    fixed = "with two centers, the gap plus half the difference of their credit gaps never changes"
    return f"{fixed}, and {swings if swing else forgets}"


PHRASES: Phrases = {
    "counts": "",
    "this-market": "on this market alone",
    "conditions": _conditions,
    "others-truthful": "the other centers are truthful",
    "start": lambda credits: f"balances start at {assignments(credits) if credits else 0}",
    "sees": lambda sees: f"a strategy sees {SIGHTS[sees]}",
    "afterwards": lambda play: f"afterwards the center {LATER_PLAY[play]}",
    "means": "{center} gets {truthful} a period when truthful and {best} at best",
    "mean-alone": "{center} gets {truthful} a period when truthful and {alone} alone",
    "gap-limits": _gap_limits,
    "coupled": _coupled,
    "undecided-center": "{center} is undecided, since {cause}",
    "machine": lambda broken, made, total, most: (
        f"{'a' if broken else 'no'} violation in {made} coupled runs of a stateful machine "
        f"({total:,} periods, up to {most} in a run)"
    ),
    "markets-too-large": "markets are searched up to {vertices} vertices, {most} centers and k = {top}",
    "no-market": "no generated market within these bounds meets the paper's assumption",
    "market-broken": lambda hard, markets, **_: (
        f"a violation in the {hard} market, which is known to be hard, after {markets} sampled ones"
        if hard
        else f"a violation among {markets} sampled markets"
    ),
    "hard-markets": _hard_markets,
    "truth-dominates": "{center} gets {truthful} a period when truthful, and no strategy gets more",
    "obstacle": lambda cause: _OBSTACLES[cause],
    "estimate": _estimate,
    "reached-states": _reached_states,
    "in-hard-market": "later states too, in the market `{market}`",
    "states-not-followed": "the states that play reaches were not followed, as the pools are too large",
    "markets-passed": _markets_passed,
    "drawn-markets": _drawn_markets,
    # Breaches.
    "loses": "The gap in expected matches has the limit {gap}: disclosing more loses matches for good.",
    "ties": "The gap in expected matches has the limit 0: a tie, where strictly more is claimed.",
    "hiding-wins": (
        "In the long run {center_id} gets {truth} a period when truthful, and "
        "at least {least} with this strategy."
    ),
    "staying-out-wins": "In the long run {means}.",
    "matches-below": "The match gap is {match_gap}, below the bound of {bound} that carries the proof.",
    "credits-outside": "The credit gap is {credit_gap}, outside [{low}, {high}].",
    "matches-above": (
        "The match gap is {match_gap}, above its bound of {bound}. "
        "That favours the truth and is a harmless slip: only the lower bound carries the proof."
    ),
    "out-of-step": (
        "In the last period the match gap moves by {match_move} and the credit gap by {credit_move}, "
        "where Equation 3 says {due}."
    ),
    "treated-unlike": (
        "The credit gap had reached 0, yet the last period treats the center differently in the two runs: "
        "the match gap moves by {match_move}, and the credit gap is {credit_gap}."
    ),
    "never-closes": _never_closes,
    "market-locally-least": (
        "Dropping any pool, center, vertex or edge loses this violation or one of the paper's conditions; "
        "a smaller market of another shape may exist."
    ),
    "market-partly-shrunk": "Some smaller markets were undecided, so parts of it may be needless.",
    # Paired simulation.
    "each-period": lambda later, arrivals: f"in each {'later ' * later}period {say(arrivals)}",
    "population": "each center draws {low} to {high} vertices from the population {population}",
    "market-drawn": "the market's pools are drawn",
    "pool-again": "this pool arrives again",
    "pool-thinned": (
        "a center with n > k vertices in this pool has each again with probability k/n, and any other all"
    ),
    "means-off": "the means are not the centers' k",
    "no-step": "no center has a vertex to hide",
    "step": _step,
    "steps": lambda steps, complete: f"all {steps} steps" if complete else f"{steps} sampled steps",
    "tempting-steps": "of {which}, the {chosen} that look best for hiding were chosen for paired runs",
    "lowest-limit": "of {which}, the lowest limit of the gap is exactly {limit}: {reason}",
    "horizon-gap": _horizon_gap,
    "simulated-limit": lambda step, bounds, refutes, reason, runs: (
        f"for {say(step)}, the limit lies in {_interval(bounds)} ({runs} runs; {say(reason)})"
        + ", with an error probability of at most 10^-6" * refutes
    ),
    "intervals-hold": lambda finite: (
        "the intervals hold together with probability 95% or more, however often they were looked at"
        + "; a finite horizon does not settle a limit, in either direction" * finite
    ),
    "step-gain": _step_gain,
    "settled-by-ledger": _ledger,
    "settled-by-leaving": "{center} stays out afterwards, so the first period's gap is the limit",
    "settled-by-merging": (
        "both runs reach the same state however chance falls, so the first period's gap is the limit"
    ),
}
