"""Whether one standing result covers another. Both are the object that `check` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from kexcheck.mechanism.base.exact import exact_json, parse_exact
from kexcheck.verify.spec.question import DEFAULT_KS

Document = Mapping[str, Any]

_STRONGEST_FIRST = ("proved", "exhausted", "unrefuted")
# The entries of a budget that were set beforehand, beside those named max_*. The others count what was met.
_BOUNDS = ("samples", "ks", "horizon")


def shortfalls(before: Document, now: Document) -> list[str]:
    """Each way in which the later result says less. In doubt it does: a false alarm only asks for a look."""
    found = list(_setting_changes(before["setting"], now["setting"]))
    if _STRONGEST_FIRST.index(now["verdict"]) > _STRONGEST_FIRST.index(before["verdict"]):
        return [f"it was {before['verdict']} and is now only {now['verdict']}", *found]
    if now["verdict"] == "proved":
        return [*found, *_unproved_ks(before["budgets"], now["budgets"])]
    if not before["budgets"] and before["scope"] != now["scope"]:
        return [*found, f"its scope has changed from “{before['scope']}”"]
    for engine, budget in before["budgets"].items():
        if engine in now["budgets"]:
            found += (f"{engine}: {gap}" for gap in _budget_gaps(budget, now["budgets"][engine]))
        elif not (
            now["verdict"] == "exhausted" and any(_subsumes(b, budget) for b in now["budgets"].values())
        ):
            found.append(f"the {engine} engine no longer runs")
    return found


def _setting_changes(before: Document, now: Document) -> Iterator[str]:
    for name, value in before.items():
        if name == "trial_balances" and isinstance(value, list):
            if dropped := [balance for balance in value if balance not in now[name]]:
                yield f"the balances {_shown(dropped)} are no longer tried"
        elif name == "k" and now[name] is None and value in map(exact_json, DEFAULT_KS):
            continue
        elif name in now and now[name] != value:
            yield f"{name} was {_shown(value)} and is now {_shown(now[name])}"


def _unproved_ks(before: Document, now: Document) -> Iterator[str]:
    covered = [k for b in before.values() for k in (b.get("least_k"), *b.get("ks", ())) if k is not None]
    for budget in now.values():
        if (
            covered
            and "least_k" in budget
            and parse_exact(budget["least_k"]) > min(map(parse_exact, covered))
        ):
            yield f"the proof now covers only k ≥ {budget['least_k']}"


def _budget_gaps(before: Document, now: Document) -> Iterator[str]:
    for name, value in before.items():
        if name == "max_exchanges" and isinstance(value, dict):
            # A size that is not listed was searched in full.
            for size, most in now.get(name, {}).items():
                searched = _at_least(before.get("max_vertices"), int(size))
                if searched and not (size in value and _at_least(most, value[size])):
                    yield f"pools of {size} vertices are now made of at most {most} exchanges"
        elif (name in _BOUNDS or name.startswith("max_")) and not _at_least(now.get(name, 0), value):
            yield f"{name} was {_shown(value)} and is now {_shown(now.get(name))}"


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


def _shown(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value).lower()
