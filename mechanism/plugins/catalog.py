"""Finding a mechanism by the name that a user gives, and sending it to another process."""

import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache, partial
from hashlib import sha256

from kexcheck.mechanism.base.discovery import values_in
from kexcheck.mechanism.base.errors import InputError, placed, unknown_name
from kexcheck.mechanism.credit import CREDIT, CREDIT_IR
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.plugins.add_ons import added, has_add_on
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.importer import PREFIX
from kexcheck.mechanism.plugins.parameters import ADD_ONS, configured, split_add_on, split_name
from kexcheck.mechanism.plugins.source import Source, is_reference, split_reference, value_in
from kexcheck.mechanism.tiers.policy import UK

# The latest source of each reference that this process has loaded.
_SOURCES: dict[str, Source] = {}


@cache
def built_in_mechanisms() -> dict[str, Mechanism]:
    variants = values_in("kexcheck.mechanism.variants", Mechanism)  # type: ignore[type-abstract]
    return {mechanism.name: mechanism for mechanism in (CREDIT, CREDIT_IR, *variants, UK)}


def load_mechanism(reference: str) -> Mechanism:
    """A built-in name, `file.py:name`, `package.module:name`, `tiers.yaml`, `rule.json` or `exec:COMMAND`.

    Parameters follow `@`, and add-ons `+`. The result's `name` is the reference.

    >>> load_mechanism("credit@multiplier=8.5").name
    'credit@multiplier=17/2'
    """
    return _load(reference, _named)


def built_in(name: str) -> Mechanism | None:
    """What a stored file may name: a built-in mechanism whose parameters name only built-in ones."""
    with suppress(InputError):
        return _load(name, _built_in)
    return None


def lacking_add_ons(policy: Mechanism) -> list[str]:
    """Those that can still be added to it."""
    return [name for name in ADD_ONS if not has_add_on(policy, name, built_in_mechanisms()["probation"])]


def with_add_on(base: Mechanism, add_on: str, named: Callable[[str], object] | None = None) -> Mechanism:
    """`add_on` may have parameters, as in `probation@dispersion=1`."""
    kind, given = split_name(add_on)
    with placed(f"{base.name}+{add_on}"):
        if "base" in given:
            raise InputError("its base is what stands before the +")
        value = added(kind, base, built_in_mechanisms()["probation"])
        return configured(value, value.name, given, partial(_load, named=named or _named))


def _load(reference: str, named: Callable[[str], object]) -> Mechanism:
    head, given = split_name(reference)
    if parts := split_add_on(head):
        return with_add_on(_load(parts[0], named), reference[len(parts[0]) + 1 :], named)
    value = named(head)
    if isinstance(value, Mechanism) and not given and value is built_in_mechanisms().get(head):
        return value
    with placed(reference):
        return configured(value, head, given, partial(_load, named=named))


def _named(head: str) -> object:
    if head.startswith("exec:"):
        from kexcheck.mechanism.plugins.optimiser import Optimiser

        return Optimiser.named(head)
    if head.lower().endswith((".json", ".yaml", ".yml")):
        from kexcheck.mechanism.formats.policies import read_policy

        return read_policy(head)
    if stray := re.fullmatch(r".+\+([a-z-]+)", head):
        raise InputError(unknown_name("add-on", stray[1], ADD_ONS))
    if is_reference(head):
        _SOURCES[head] = Source.read(split_reference(head)[0])
        return value_in(_SOURCES[head], head)
    return _built_in(head)


def _built_in(head: str) -> Mechanism:
    if head not in built_in_mechanisms():
        raise InputError(unknown_name("mechanism", head, built_in_mechanisms()))
    return built_in_mechanisms()[head]


@dataclass(frozen=True)
class Portable:
    """A mechanism as a small picklable value, for a worker that may not see the user's files."""

    name: str
    multiplier: Multiplier | None
    sources: tuple[tuple[str, Source], ...] = ()
    # A mechanism that no reference names, such as one made in a notebook, travels pickled by value.
    pickled: bytes | None = None

    def load(self) -> Mechanism:
        return _unpacked(self)

    @property
    def fingerprint(self) -> str:
        """It changes with the name, the multiplier and the user's code, but not with the process."""
        code = " ".join(source.digest for _, source in self.sources) or None
        content = (self.name, str(self.multiplier), code, self.pickled)
        return sha256(repr(content).encode()).hexdigest()[:16]


def portable(mechanism: Mechanism) -> Portable:
    with suppress(InputError):
        packed = Portable(mechanism.name, mechanism.multiplier, tuple(_sources_of(mechanism.name)))
        if _same(packed.load(), mechanism):
            return packed
    return Portable(mechanism.name, mechanism.multiplier, pickled=_pickled_by_value(mechanism))


def _sources_of(name: str) -> Iterator[tuple[str, Source]]:
    head, given = split_name(name)
    if head in _SOURCES:
        yield head, _SOURCES[head]
    if parts := split_add_on(head):
        yield from _sources_of(parts[0])
    for values in given.values():
        yield from _sources_of(values[0])


@lru_cache(maxsize=64)
def _unpacked(packed: Portable) -> Mechanism:
    if packed.pickled is not None:
        return adopt(pickle.loads(packed.pickled))
    sent = dict(packed.sources)
    _SOURCES.update(sent)
    mechanism = _load(
        packed.name, lambda head: value_in(sent[head], head) if head in sent else _built_in(head)
    )
    if mechanism.multiplier == packed.multiplier:
        return mechanism
    return replace(mechanism, multiplier=packed.multiplier)


def _same(first: Mechanism, second: Mechanism) -> bool:
    return type(first) is type(second) and first == second


def _pickled_by_value(mechanism: Mechanism) -> bytes:
    import cloudpickle

    parts = [type(mechanism), *(getattr(mechanism, field.name) for field in fields(mechanism))]
    homes = {str(getattr(part, "__module__", None)) for part in parts if callable(part)}
    modules = {sys.modules.get(home.partition(".")[0] if home.startswith(PREFIX) else home) for home in homes}
    own = [
        module
        for module in modules
        if module
        and module.__name__.partition(".")[0] not in {"kexcheck", *sys.stdlib_module_names}
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(mechanism))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{mechanism.name} cannot be sent to a worker: {error}; load it as file.py:name"
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
