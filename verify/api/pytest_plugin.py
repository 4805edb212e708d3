"""The pytest plugin. Every test run loads it, so it imports the checker only when a test asks for it."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from kexcheck.verify.api.testing import ClaimChecker

DEFAULT_FOLDER = "counterexamples"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(
        "kexcheck_counterexamples",
        "the folder, from the root directory, in which assert_claim keeps counterexamples",
        default=DEFAULT_FOLDER,
    )
    parser.getgroup("kexcheck").addoption(
        "--kexcheck-seed", type=int, default=0, metavar="N", help="the seed of assert_claim's samples"
    )


@pytest.fixture
def assert_claim(request: pytest.FixtureRequest) -> "ClaimChecker":
    """`assert_claim("efficient", mechanism)` fails the test with a counterexample's story."""
    from kexcheck.verify.api.testing import ClaimChecker

    config = request.config
    folder = config.rootpath / config.getini("kexcheck_counterexamples")
    return ClaimChecker(folder, config.rootpath, config.getoption("kexcheck_seed"))
