"""The board's words for deviations, policies, days and estimates."""

from datetime import timedelta

from kexcheck.mechanism.plugins.parameters import split_name
from kexcheck.mechanism.simulation.history import History
from kexcheck.mechanism.simulation.holding import EASY_CPRA, Holding
from kexcheck.verify.analyses.history.study import Design, Spread

# What a hospital does, and what that means.
_HOLDINGS = {
    "internal-first": (
        "matching its own pairs first",
        "Just before each run it applies the policy to its own pairs, and shares only those left over.",
    ),
    "keep-easy": (
        "keeping its easy pairs",
        f"It never shares a pair whose cPRA is under {EASY_CPRA}, unless the patient has blood group O and "
        "no donor of that group. It carries out those of its own exchanges that hold such a pair.",
    ),
    "keep-altruists": (
        "keeping its altruists",
        "It never shares an altruistic donor, and carries out the chains that one starts among its pairs.",
    ),
    "stay-out": ("staying out", "It shares nothing, and applies the policy to its own pairs."),
}
ADD_ONS = {
    "floors": "Each run gives every hospital at least what it could match alone among its shared pairs.",
    "credits": "A hospital earns credit by sharing more new pairs than its mean, and loses it by sharing "
    "fewer. Credit settles only the ties that the policy leaves.",
    "probation": "Floors, and a hospital that falls too far short of its mean is matched only within itself "
    "until it catches up.",
}


def doing(holding: Holding) -> str:
    return _HOLDINGS[holding.name][0] if holding.name in _HOLDINGS else f"following {holding.name}"


def meaning(holding: Holding) -> str:
    other = "It keeps the pairs that this strategy names, and applies the policy to them."
    return _HOLDINGS[holding.name][1] if holding.name in _HOLDINGS else other


def add_on(design: Design, policy: str) -> str | None:
    """What the policy adds to the exchange's own, if it is that with one thing added."""
    added = policy.removeprefix(f"{design.names[0]}+")
    return added if added != policy and "+" not in added and split_name(added)[0] in ADD_ONS else None


def policy_label(design: Design, policy: str) -> str:
    if policy == design.names[0]:
        return "our policy"
    return f"with {added}" if (added := add_on(design, policy)) else policy


def day_label(history: History, day: int) -> str:
    return str(history.day_zero + timedelta(day)) if history.day_zero and history.dated else str(day)


def decimal(value: float, digits: int = 1, *, signed: bool = True) -> str:
    """These decimals, or as many as keep a small number from reading as 0. A count has none."""
    digits = 0 if isinstance(value, int) else next((n for n in range(digits, 4) if round(value, n)), digits)
    return ("−" if value < 0 else "+" if signed and value else "") + f"{abs(value):.{digits}f}"


def interval(spread: Spread | None, digits: int = 1) -> str:
    if spread is None or spread.low is None or spread.high is None:
        return ""
    return f"{decimal(spread.low, digits)} to {decimal(spread.high, digits)}"


def estimated(spread: Spread | None, digits: int = 1) -> str:
    """`+0.4 (−0.3 to +1.1)`"""
    if spread is None:
        return "–"
    mean = decimal(spread.mean, digits)
    return f"{mean} ({interval(spread, digits)})" if spread.least < spread.most else mean
