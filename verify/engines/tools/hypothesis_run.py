"""Running Hypothesis as a search engine: seeded, silent, and apart from the user's own setup."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from typing import Any

import hypothesis
from hypothesis import configuration
from hypothesis import strategies as st


class Stop(BaseException):
    """Leaves Hypothesis at once. It would shrink and replay an `Exception`, and we do both ourselves."""


def quiet_settings(samples: int, **more: Any) -> hypothesis.settings:
    return hypothesis.settings(
        max_examples=samples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=(hypothesis.Phase.generate, hypothesis.Phase.target),
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        backend="hypothesis",
        **more,
    )


def sample(body: Callable[[st.DataObject], bool], samples: int, seed: int) -> None:
    """Run `body` on seeded draws until it returns true, with no setting or folder of the user's."""
    failures: list[Exception] = []

    @hypothesis.seed(seed)
    @quiet_settings(samples)
    @hypothesis.given(st.data())
    def run(data: st.DataObject) -> None:
        try:
            done = body(data)
        except hypothesis.errors.UnsatisfiedAssumption:
            raise
        except Exception as error:
            failures.append(error)
            done = True
        if done:
            raise Stop

    with scratch_storage(), suppress(Stop):
        run()
    if failures:
        raise failures[0]


@contextmanager
def scratch_storage() -> Iterator[None]:
    # Hypothesis would otherwise write into the user's folder. Its older versions give that as a bare path.
    home: Any = configuration.storage_directory(intent_to_write=False)
    before = getattr(home, "path", home)
    with TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)
