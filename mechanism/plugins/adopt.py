"""Taking what a user wrote as a mechanism, without assuming of it what may not hold."""

from collections.abc import Collection
from copy import copy
from dataclasses import fields
from inspect import isabstract, isclass

from kexcheck.mechanism.base.errors import InputError
from kexcheck.mechanism.base.exact import Exact
from kexcheck.mechanism.credit import CREDIT, CREDIT_IR, PARTS, CreditMechanism
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.model.people import FEATURES
from kexcheck.mechanism.model.pool import Caps
from kexcheck.mechanism.plugins.blame import describe_exception
from kexcheck.mechanism.plugins.function import as_mechanism


def adopt(value: object, name: str | None = None) -> Mechanism:
    """A mechanism, its class or a plain function as a mechanism, under a new name if one is given."""
    if isclass(value) and issubclass(value, Mechanism):
        value = _instance_of(value, name or value.__name__)
    elif callable(value) and not isclass(value) and not isinstance(value, Mechanism):
        value = as_mechanism(name)(value)
    if not isinstance(value, Mechanism):
        raise InputError(f"it is a {type(value).__name__}, but a Mechanism or a function is needed")
    mechanism = _with(value, _class_settings(value) | {"name": name or value.name})
    if isinstance(mechanism.multiplier, str | Exact):
        mechanism = _with(mechanism, {"multiplier": Multiplier.parse(str(mechanism.multiplier))})
    _validate(mechanism)
    if mechanism.guard and _is_built_in(mechanism.name):
        # Its verdicts and counterexamples must not pass for the built-in mechanism's.
        mechanism = _with(mechanism, {"name": f"own-{mechanism.name}"})
    if isinstance(mechanism, CreditMechanism) and mechanism.trial_balances is CREDIT.trial_balances:
        # `dataclasses.replace` made it, and kept what is known of the paper's parts alone.
        own = {p: getattr(mechanism, p) for p in PARTS if not _is_papers(p, getattr(mechanism, p))}
        return mechanism.variant(mechanism.name, **own) if own else mechanism
    return mechanism


def _is_built_in(name: str) -> bool:
    from kexcheck.mechanism.plugins.catalog import built_in_mechanisms

    return name in built_in_mechanisms()


def _is_papers(part: str, function: object) -> bool:
    return function in (getattr(CREDIT, part), getattr(CREDIT_IR, part))


def _instance_of(kind: type[Mechanism], name: str) -> Mechanism:
    if isabstract(kind):
        raise InputError(
            f"the class {kind.__name__} needs a method run(self, pool, matchings, state, chance)"
        )
    try:
        return kind(name=name)
    except Exception as error:
        raise InputError(f"{kind.__name__}(name=...) raises {describe_exception(error)}") from None


def _class_settings(mechanism: Mechanism) -> dict[str, object]:
    """Settings such as `rate = 2` in a class body, which a dataclass ignores unless they are its fields."""
    settings = {}
    for field in fields(mechanism):
        declared = getattr(type(mechanism), field.name, field.default)
        if declared is not field.default and vars(mechanism).get(field.name) is field.default:
            if field.name in PARTS:
                raise InputError(
                    f"pass the part {field.name} to CREDIT.variant; a method does not replace it"
                )
            settings[field.name] = declared
    return settings


def _with(mechanism: Mechanism, values: dict[str, object]) -> Mechanism:
    # A subclass may have a constructor of its own, which `dataclasses.replace` could not call.
    if all(vars(mechanism).get(name) is value for name, value in values.items()):
        return mechanism
    changed = copy(mechanism)
    vars(changed).update(values)
    return changed


def _validate(mechanism: Mechanism) -> None:
    balances = mechanism.trial_balances
    needs = {
        "rate": (isinstance(mechanism.rate, Exact | None), "an int, a Fraction or None"),
        "multiplier": (isinstance(mechanism.multiplier, Multiplier | None), 'a form such as "4k", or None'),
        "trial_balances": (
            isinstance(balances, tuple) and all(isinstance(balance, Exact) for balance in balances),
            "a tuple of ints and Fractions",
        ),
        "caps": (isinstance(mechanism.caps, Caps | None), "Caps or None"),
        "reads": (
            isinstance(mechanism.reads, Collection) and all(name in FEATURES for name in mechanism.reads),
            f"a tuple of some of {', '.join(FEATURES)}",
        ),
    }
    if isinstance(mechanism, CreditMechanism):
        needs |= {part: (callable(getattr(mechanism, part)), "a function") for part in PARTS}
    for name, (met, wanted) in needs.items():
        if not met:
            raise InputError(f"its {name} must be {wanted}, not {getattr(mechanism, name)!r}")
    if not balances and (mechanism.rate is not None or isinstance(mechanism, CreditMechanism)):
        raise InputError("it has credits, so it needs trial_balances to be checked at, such as (0, -1, 1)")
