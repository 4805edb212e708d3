"""Finding a mechanism by the name that a user gives, and sending it to another process."""

import pickle
import sys
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache
from hashlib import sha256

from kexcheck.mechanism.base.discovery import values_in
from kexcheck.mechanism.base.errors import InputError, placed, unknown_name
from kexcheck.mechanism.credit import CREDIT, CREDIT_IR
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.multiplier import Multiplier
from kexcheck.mechanism.plugins.adopt import adopt
from kexcheck.mechanism.plugins.importer import PREFIX
from kexcheck.mechanism.plugins.source import Source, is_reference, split_reference, value_in

# The latest source of each reference that this process has loaded.
_SOURCES: dict[str, Source] = {}


@cache
def built_in_mechanisms() -> dict[str, Mechanism]:
    variants = values_in("kexcheck.mechanism.variants", Mechanism)  # type: ignore[type-abstract]
    return {mechanism.name: mechanism for mechanism in (CREDIT, CREDIT_IR, *variants)}


def load_mechanism(reference: str) -> Mechanism:
    """A built-in name, `file.py:name` or `package.module:name`. The result's `name` is the reference."""
    if is_reference(reference):
        return _from_source(reference, Source.read(split_reference(reference)[0]))
    if reference not in built_in_mechanisms():
        raise InputError(unknown_name("mechanism", reference, built_in_mechanisms()))
    return built_in_mechanisms()[reference]


def _from_source(reference: str, source: Source) -> Mechanism:
    value = value_in(source, reference)
    _SOURCES[reference] = source
    with placed(reference):
        return adopt(value, reference)


@dataclass(frozen=True)
class Portable:
    """A mechanism as a small picklable value, for a worker that may not see the user's files."""

    name: str
    multiplier: Multiplier | None
    source: Source | None = None
    # A mechanism that no reference names, such as one made in a notebook, travels pickled by value.
    pickled: bytes | None = None

    def load(self) -> Mechanism:
        return _unpacked(self)

    @property
    def fingerprint(self) -> str:
        """It changes with the name, the multiplier and the user's code, but not with the process."""
        content = (self.name, str(self.multiplier), self.source and self.source.digest, self.pickled)
        return sha256(repr(content).encode()).hexdigest()[:16]


def portable(mechanism: Mechanism) -> Portable:
    packed = Portable(mechanism.name, mechanism.multiplier, _SOURCES.get(mechanism.name))
    if (packed.source or mechanism.name in built_in_mechanisms()) and _same(packed.load(), mechanism):
        return packed
    return Portable(mechanism.name, mechanism.multiplier, pickled=_pickled_by_value(mechanism))


@lru_cache(maxsize=64)
def _unpacked(packed: Portable) -> Mechanism:
    if packed.pickled is not None:
        return adopt(pickle.loads(packed.pickled))
    mechanism = _from_source(packed.name, packed.source) if packed.source else load_mechanism(packed.name)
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
