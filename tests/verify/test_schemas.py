import json

import pytest
from jsonschema import Draft202012Validator

from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.verify.evidence.schemas import schemas
from support import CASES, ROOT, kexcheck
from support.files import WMD, read_content

SCHEMAS = schemas()
FILES = sorted(
    {*CASES.glob("*.json"), *(ROOT / "counterexamples").rglob("*.json")} - set(CASES.glob("expected*.json"))
)


def errors(name, document):
    return [error.message for error in Draft202012Validator(SCHEMAS[name]).iter_errors(document)]


def test_the_published_schemas_are_current():
    published = {path.stem: json.loads(path.read_text()) for path in (ROOT / "docs" / "schemas").iterdir()}
    assert published == SCHEMAS, "run: kexcheck schema --out docs/schemas"


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_command_prints_a_valid_schema(name):
    Draft202012Validator.check_schema(SCHEMAS[name])
    assert kexcheck("schema", name).json == SCHEMAS[name]


def test_a_mistyped_name_gets_the_nearest():
    assert "did you mean 'market'?" in kexcheck("schema", "markt").err


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_real_files_fit(path):
    document = json.loads(path.read_text())
    subject = "market" if "pools" in document or "market" in document else "pool"
    assert errors(f"{subject}-counterexample" if "claim" in document else subject, document) == []


def test_what_kexcheck_writes_fits_and_a_broken_copy_does_not():
    pool = pool_to_json(read_content(WMD, 2)[0])
    assert errors("pool", pool) == []
    for fault in ({"cycle_cap": -1}, {"edges": [["1"]]}, {"weights": ["much"]}, {"version": 2}, {"cap": 1}):
        assert errors("pool", pool | fault)
    found = kexcheck("check", "static-sp", CASES / "path.json", "--multiplier", 8, "--json").json[
        "counterexample"
    ]
    assert errors("pool-counterexample", found) == []
    assert errors("pool-counterexample", found | {"pool": pool | {"cycle_cap": -1}})


@pytest.mark.parametrize(("claim", "market"), [("long-run-sp", "path-market"), ("theorem-1", "tie-market")])
def test_a_fresh_market_counterexample_fits(claim, market):
    found = kexcheck("check", claim, CASES / f"{market}.json", "--json").json["counterexample"]
    assert errors("market-counterexample", found) == []
    assert errors("market-counterexample", found | {"market": found["market"] | {"pools": 1}})
