"""The lower bound, in exact arithmetic: that a rule is truthful, and what it is worth."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil, floor

from kexcheck.mechanism.credit import floors
from kexcheck.mechanism.saved_rule import KnownReport, Lottery, Play, Promise, Rule, State, as_seen
from kexcheck.verify.engines.design.program import UNIT
from kexcheck.verify.engines.design.reports import Reports

States = Sequence[State] | Mapping[int, State]
_ZERO = Fraction(0)


def state_of(
    reports: Reports,
    plays: tuple[Play, ...],
    later: States = (),
    discount: Fraction = Fraction(1),
    periods: int | None = 1,
) -> State | None:
    """The state that makes these plays, or `None` unless they are lotteries under which no lie can pay."""
    lows, highs = [], []
    for play, counts in zip(plays, reports.counts, strict=True):
        if not _is_lottery(play.matching) or not (periods == 1 or _is_lottery(play.following)):
            return None
        now = [(weight, counts[place]) for place, weight in play.matching]
        then = [(discount * weight, later[place]) for place, weight in play.following]
        lows.append(mixture([*now, *((weight, state.low) for weight, state in then)]))
        highs.append(mixture([*now, *((weight, state.high) for weight, state in then)]) if then else lows[-1])
    if any(lows[n.truth][n.center] < highs[n.told][n.center] + n.private for n in reports.basic_lies):
        return None
    low, high = (mixture(list(zip(reports.chances, worth, strict=True))) for worth in (lows, highs))
    return State(plays, low, high, periods)


def mixture(parts: Sequence[tuple[Fraction, Sequence[Fraction | int]]]) -> Promise:
    totals = []
    for center in range(len(parts[0][1])):
        # Reducing once, at the end, is several times faster than adding fractions.
        above, below = 0, 1
        for weight, point in parts:
            if value := point[center]:
                top, bottom = weight.numerator * value.numerator, weight.denominator * value.denominator
                above, below = above * bottom + top * below, below * bottom
                if below.bit_length() > 512:
                    above, below = Fraction(above, below).as_integer_ratio()
        totals.append(Fraction(above, below))
    return tuple(totals)


def _is_lottery(lottery: Lottery) -> bool:
    return all(weight > 0 for _, weight in lottery) and sum(weight for _, weight in lottery) == 1


def rounded_outward(state: State) -> State:
    """Short numbers, so that they do not grow from one period to the next."""
    return state._replace(low=tuple(map(round_down, state.low)), high=tuple(map(round_up, state.high)))


def round_down(value: Fraction) -> Fraction:
    return value if value.denominator <= UNIT else Fraction(floor(value * UNIT), UNIT)


def round_up(value: Fraction) -> Fraction:
    return value if value.denominator <= UNIT else Fraction(ceil(value * UNIT), UNIT)


def no_exchange(reports: Reports) -> State:
    """Every center gets as many matches as it has alone, which is truthful in any market."""
    alone = [tuple(floors(matchings).values()) for matchings in reports.matchings]
    plays = (Play(((c.index(own), Fraction(1)),)) for c, own in zip(reports.counts, alone, strict=True))
    state = state_of(reports, tuple(plays))
    assert state
    return state


def assembled(reports: Reports, states: States, start: int, again: int, discount: Fraction) -> Rule:
    """The rule with only the states that it can reach, and the matchings that it can take."""
    order = list(dict.fromkeys([start, again]))
    places = {old: new for new, old in enumerate(order)}
    taken: list[dict[int, int]] = [{} for _ in reports.counts]
    kept = []
    for old in order:
        plays = []
        for play, used in zip(states[old].plays, taken, strict=True):
            for state, _ in play.following:
                if state not in places:
                    places[state] = len(order)
                    order.append(state)
            matching = tuple((used.setdefault(place, len(used)), weight) for place, weight in play.matching)
            plays.append(Play(matching, tuple((places[state], weight) for state, weight in play.following)))
        kept.append(states[old]._replace(plays=tuple(plays)))
    known = tuple(
        KnownReport(as_seen(matchings.pool), tuple(outcomes[counts[place]].take() for place in used))
        for matchings, outcomes, counts, used in zip(
            reports.matchings, reports.outcomes, reports.counts, taken, strict=True
        )
    )
    return Rule(known, tuple(kept), places[start], places[again], discount)


def weight_of(periods: int | None, discount: Fraction) -> Fraction:
    """What one match in each of so many periods is worth. `None` is for ever."""
    if periods is None:
        return 1 / (1 - discount)
    return Fraction(periods) if discount == 1 else (1 - discount**periods) / (1 - discount)


def lower_bound(rule: Rule, horizon: int | None) -> Fraction:
    """The least that the rule is worth to all centers together. Its rounds must fill the horizon."""
    start, again, discount = rule.states[rule.start], rule.states[rule.again], rule.discount
    if start.periods is None or again.periods is None:
        return round_down(sum(start.low, _ZERO))
    rounds = None if horizon is None else (horizon - start.periods) // again.periods
    repeated = weight_of(rounds, discount**again.periods) * sum(again.low)
    total = sum(start.low) + discount**start.periods * repeated
    return total if start.low == start.high and total.denominator < UNIT**3 else round_down(total)
