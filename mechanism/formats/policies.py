"""A policy in a file: a list of tiers, or a saved rule. Both are data, and reading them runs nothing."""

import re
from pathlib import Path
from typing import Any

from kexcheck.mechanism.base.errors import InputError, placed, unknown_name
from kexcheck.mechanism.formats.native import Cap, Document, validated
from kexcheck.mechanism.formats.rules import rule_from_json
from kexcheck.mechanism.formats.source import Source
from kexcheck.mechanism.formats.trees import parse_json, parse_yaml
from kexcheck.mechanism.interface import Mechanism
from kexcheck.mechanism.model.pool import Caps
from kexcheck.mechanism.saved_rule import SavedRule
from kexcheck.mechanism.tiers.criteria import CRITERIA
from kexcheck.mechanism.tiers.policy import Tier, TieredPolicy

_SIGNS = {"most": 1, "highest": 1, "fewest": -1, "lowest": -1}


class _Tiers(Document):
    cycle_cap: Cap = None
    chain_cap: Cap = None
    tiers: list[object]


def read_policy(reference: str) -> Mechanism:
    with placed(reference):
        text, is_json = Source.of(Path(reference)).text, reference.lower().endswith(".json")
        data = parse_json(text) if is_json else parse_yaml(text)
        if isinstance(data, dict) and ("tiers" in data or not is_json):
            return _tiered(validated(_Tiers, data), text, reference)
        if is_json:
            return SavedRule.of(rule_from_json(data), reference)
        raise InputError("a policy lists its tiers under the key tiers, as in tiers: [most patients]")


def _tiered(document: _Tiers, text: str, name: str) -> TieredPolicy:
    stated = document.model_fields_set - {"tiers"}
    if len(stated) == 1:
        raise InputError("give both cycle_cap and chain_cap, or neither to take those of the pool")
    if not document.tiers:
        raise InputError("tiers: the list is empty")
    tiers: list[Tier] = []
    for number, entry in enumerate(document.tiers, start=1):
        try:
            tier = _tier(entry)
            if any(earlier.criterion == tier.criterion for earlier in tiers):
                raise InputError(f"an earlier tier has settled {tier.criterion} already")
        except InputError as error:
            raise InputError(f"{_line_of(number, text)}tier {number}: {error}") from None
        tiers.append(tier)
    caps = Caps(document.cycle_cap, document.chain_cap) if stated else None
    return TieredPolicy(name=name, tiers=tuple(tiers), caps=caps)


def _tier(entry: object) -> Tier:
    if not isinstance(entry, str):
        raise InputError("a tier is a line of text, such as most patients or fewest three-ways")
    direction, *words = re.split(r"[\s_-]+", entry.strip().lower())
    criterion = "-".join(words if direction in _SIGNS else [direction, *words])
    if criterion not in CRITERIA:
        raise InputError(unknown_name("tier", criterion, CRITERIA))
    if direction not in _SIGNS:
        raise InputError(f"write most {criterion} or fewest {criterion}")
    return Tier(criterion, _SIGNS[direction])


def _line_of(number: int, text: str) -> str:
    import yaml

    try:
        root: Any = yaml.compose(text, yaml.SafeLoader)
        listed = next(value for key, value in root.value if key.value == "tiers")
    except (yaml.YAMLError, StopIteration):
        # YAML takes most JSON, but none that is indented with tabs.
        return ""
    return f"line {listed.value[number - 1].start_mark.line + 1}: "
