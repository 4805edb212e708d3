"""Whether one standing result covers another. The earlier one is the object that `check` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from kexcheck.mechanism.base.exact import exact_json, parse_exact
from kexcheck.verify.spec import Note, Result, found
from kexcheck.verify.spec.inquiry import DEFAULT_KS

Document = Mapping[str, Any]

_STRONGEST_FIRST = ("proved", "exhausted", "unrefuted")
# The entries of a budget that were set beforehand, beside those named max_*. The others count what was met.
_BOUNDS = ("samples", "ks", "horizon")
_CONDITIONS = ("assumed", "left_out")


def shortfalls(before: Document, result: Result) -> list[Note]:
    """Each way in which the later result says less. In doubt it does: a false alarm only asks for a look."""
    gaps, budgets = list(_setting_changes(before["setting"], result.setting)), result.budgets
    if _STRONGEST_FIRST.index(result.verdict) > _STRONGEST_FIRST.index(before["verdict"]):
        return [found("verdict-moved", before=before["verdict"], now=result.verdict), *gaps]
    gaps += _new_conditions(before["bounds"], result)
    if result.verdict == "proved":
        return [*gaps, *_unproved_ks(before["budgets"], budgets)]
    for engine, budget in before["budgets"].items():
        if engine in budgets:
            gaps += (found("in-engine", engine=engine, gap=g) for g in _budget_gaps(budget, budgets[engine]))
        elif not (result.verdict == "exhausted" and any(_subsumes(b, budget) for b in budgets.values())):
            gaps.append(found("engine-gone", engine=engine))
    return gaps if before["budgets"] else [*gaps, found("unreadable-budgets")]


def _new_conditions(before: Document, result: Result) -> Iterator[Note]:
    """What an engine now assumes or leaves out, and did not."""
    for engine in before.keys() & result.scopes.keys():
        known = {note["note"] for role in _CONDITIONS for note in before[engine][role]}
        for note in result.scopes[engine]:
            if note.role in _CONDITIONS and note.name not in known:
                yield found("new-condition", condition=note)


def _setting_changes(before: Document, now: Document) -> Iterator[Note]:
    for name, value in before.items():
        if name == "trial_balances" and isinstance(value, list):
            if dropped := [balance for balance in value if balance not in now[name]]:
                yield found("balances-dropped", balances=dropped)
        elif name == "k" and now[name] is None and value in map(exact_json, DEFAULT_KS):
            continue
        elif name in now and now[name] != value:
            yield found("bound-moved", bound=name, before=value, now=now[name])


def _unproved_ks(before: Document, now: Document) -> Iterator[Note]:
    covered = [k for b in before.values() for k in (b.get("least_k"), *b.get("ks", ())) if k is not None]
    for budget in now.values():
        if (
            covered
            and "least_k" in budget
            and parse_exact(budget["least_k"]) > min(map(parse_exact, covered))
        ):
            yield found("fewer-ks", least=budget["least_k"])


def _budget_gaps(before: Document, now: Document) -> Iterator[Note]:
    for name, value in before.items():
        if name == "max_exchanges" and isinstance(value, dict):
            # A size that is not listed was searched in full.
            for size, most in now.get(name, {}).items():
                searched = _at_least(before.get("max_vertices"), int(size))
                if searched and not (size in value and _at_least(most, value[size])):
                    yield found("fewer-exchanges", size=size, most=most)
        elif (name in _BOUNDS or name.startswith("max_")) and not _at_least(now.get(name, 0), value):
            yield found("bound-moved", bound=name, before=value, now=now.get(name))


def _subsumes(complete: Document, other: Document) -> bool:
    """Whether a search of all pools up to some size holds everything that another search could have met."""
    if "max_vertices" not in other:
        return "max_vertices" not in complete
    bounds = {name: other[name] for name in ("max_vertices", "ks") if name in other}
    return not any(_budget_gaps(bounds | {"max_exchanges": other.get("max_exchanges", {})}, complete))


def _at_least(now: object, before: object) -> bool:
    """`None` is no bound."""
    if isinstance(now, list) and isinstance(before, list):
        return all(item in now for item in before)
    if isinstance(now, int) and isinstance(before, int):
        return now >= before
    return now is None or now == before
