"""The JSON Schemas of kexcheck's files, made from the same models that validate them."""

import re
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from kexcheck.mechanism.base.discovery import values_in
from kexcheck.mechanism.formats.native import MarketDocument, PoolDocument
from kexcheck.verify.evidence.counterexample import HeaderDocument

_SUBJECTS: dict[str, type[BaseModel]] = {"pool": PoolDocument, "market": MarketDocument}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def schemas() -> dict[str, dict[str, Any]]:
    """By name: `pool`, `market`, and one for each kind of counterexample, such as `pool-counterexample`."""
    kinds = values_in("kexcheck.verify.evidence", type)
    counterexamples = {
        re.sub("(?<!^)(?=[A-Z])", "-", kind.__name__.removesuffix("Document")).lower(): kind
        for kind in kinds
        if issubclass(kind, HeaderDocument) and kind is not HeaderDocument
    }
    return {name: _schema(name, model) for name, model in (_SUBJECTS | counterexamples).items()}


def _schema(name: str, model: type[BaseModel]) -> dict[str, Any]:
    # A counterexample's model leaves its pool or market to their own reader, so they are joined here.
    inner = {key: subject for key, subject in _SUBJECTS.items() if key in model.model_fields}
    references, whole = models_json_schema(
        [(one, "validation") for one in (model, *inner.values())], schema_generator=_Generator
    )
    schema: dict[str, Any] = whole["$defs"].pop(model.__name__)
    schema["properties"] |= {key: references[subject, "validation"] for key, subject in inner.items()}
    return {"$schema": _Generator.schema_dialect} | schema | {"title": f"kexcheck {name}"} | whole
