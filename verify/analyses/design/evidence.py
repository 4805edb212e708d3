"""Plain data from which both bounds follow without a search. `docs/certificates.md` says how."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from kexcheck.mechanism.base.exact import exact_json
from kexcheck.mechanism.base.files import write_atomically
from kexcheck.mechanism.formats.native import VERSION, market_to_json, pool_to_json
from kexcheck.mechanism.formats.rules import compact_text, rule_to_json
from kexcheck.mechanism.saved_rule import as_seen
from kexcheck.verify.engines.design.best import Best
from kexcheck.verify.engines.design.guarantee import Guarantee
from kexcheck.verify.engines.design.upper import Multipliers

# The documents `rule` and `duals`.
Evidence = dict[str, dict[str, Any]]


def market_evidence(best: Best) -> Evidence:
    reports, priced = best.reports, (side.multipliers for sides in best.duals for side in sides)
    places = _places(priced)
    periods = [
        [
            {
                "direction": list(map(exact_json, side.direction)),
                "bound": exact_json(side.bound),
                "multipliers": _multipliers(side.multipliers, places),
            }
            for side in sides
        ]
        for sides in reversed(best.duals)
    ]
    duals = {
        "kind": "duals",
        "version": VERSION,
        "market": market_to_json(reports.market.each(as_seen)),
        "horizon": best.horizon,
        "discount": exact_json(best.discount),
        "floors": reports.with_floors,
        "best": {"low": exact_json(best.low), "high": exact_json(best.high)},
        "lies": [
            {"pool": n.pool, "hidden": list(n.hidden)} for n in map(reports.basic_lies.__getitem__, places)
        ],
        "periods": periods,
    }
    return {"rule": rule_to_json(best.rule), "duals": duals}


def guarantee_evidence(found: Guarantee) -> Evidence:
    reports, places = found.reports, _places([found.multipliers])
    parts = [list(matchings.pool.index) for matchings in reports.matchings]
    duals = {
        "kind": "guarantee-duals",
        "version": VERSION,
        "pool": pool_to_json(as_seen(found.pool)),
        "floors": reports.with_floors,
        "guarantee": {"low": exact_json(found.low), "high": exact_json(found.high)},
        "hardest": [
            {"part": part, "probability": exact_json(chance)}
            for part, chance in zip(parts, found.hardest, strict=False)
            if chance
        ],
        "lies": [
            {"part": parts[lie.truth], "hidden": list(lie.hidden)}
            for lie in map(reports.basic_lies.__getitem__, places)
        ],
        "multipliers": _multipliers(found.multipliers, places),
    }
    return {"rule": rule_to_json(found.rule), "duals": duals}


def save_evidence(evidence: Evidence, folder: Path) -> list[Path]:
    for name, document in evidence.items():
        write_atomically(folder / f"{name}.json", compact_text(document))
    return [folder / f"{name}.json" for name in evidence]


def _places(priced: Iterable[Multipliers]) -> dict[int, int]:
    """The lies that have a price, numbered anew."""
    return {lie: place for place, lie in enumerate(sorted({lie for prices in priced for lie in prices}))}


def _multipliers(prices: Multipliers, places: dict[int, int]) -> dict[str, int | str]:
    return {str(places[lie]): exact_json(price) for lie, price in prices.items()}
