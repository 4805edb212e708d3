"""A user's own claims, each one plain function."""

from collections.abc import Callable
from functools import partial
from typing import Any

from kexcheck.mechanism import InputError, LimitError, MechanismError, Period, SolverError
from kexcheck.mechanism.plugins.attempt import REPEATS
from kexcheck.mechanism.plugins.blame import OwnCode, Place, describe_exception
from kexcheck.mechanism.plugins.fault import describe_fault
from kexcheck.mechanism.plugins.guard import EARLY_CALLS, SPOT_CHECK
from kexcheck.mechanism.plugins.watchdog import Stuck, patience, watched
from kexcheck.verify.spec.claim import Breach, Observation, PeriodClaim, on_every_period, violated
from kexcheck.verify.spec.scenario import Compare
from kexcheck.verify.spec.scope import found
from kexcheck.verify.spec.trial import Side, Trial

# `True` and `None` say that the claim holds. `False`, a reason or a failed `assert` say that it does not.
Judgement = bool | str | Breach | None


class ClaimError(InputError):
    """A claim's own code is at fault."""


def period_claim(
    *, name: str | None = None, when: Callable[[Period], bool] | None = None
) -> Callable[[Callable[[Period], Judgement]], PeriodClaim]:
    """Make a function a claim that every period must keep. Its docstring says what is claimed.

    Only periods that meet `when` are judged, and a search that finds none of them is `unknown`.
    """

    def claim_of(function: Callable[[Period], Judgement]) -> PeriodClaim:
        judge = _Judge(function, name)

        def applies(period: Period) -> bool:
            return when is None or bool(judge.call(when, period))

        observe = on_every_period(lambda period: judge(period) if applies(period) else None, applies)
        return PeriodClaim(name=judge.name, sentence=judge.sentence, observe=observe)

    return claim_of


def deviation_claim(
    *, name: str | None = None, compare: Compare = "truth", coalition: int = 1
) -> Callable[[Callable[[Side, Side], Judgement]], PeriodClaim]:
    """Make a function of two sides, the reference and the hiding one, a claim about every deviation."""

    def claim_of(function: Callable[[Side, Side], Judgement]) -> PeriodClaim:
        judge = _Judge(function, name)

        def observe(trial: Trial) -> Observation:
            paths = list(trial.sides())
            for path in paths:
                if breach := judge(*path.value):
                    breach = breach._replace(center=trial.deviation.center)
                    return Observation(violated(trial, path.points, breach))
            return Observation(telling=bool(paths))

        return PeriodClaim(
            name=judge.name,
            sentence=judge.sentence,
            compare=compare,
            coalition=coalition,
            least_centers=coalition + 1,
            observe=observe,
        )

    return claim_of


class _Judge:
    def __init__(self, function: Callable[..., Judgement], name: str | None) -> None:
        self.name = name or function.__name__.replace("_", "-")
        summary = " ".join((function.__doc__ or self.name).strip().split("\n\n")[0].split()).removesuffix(".")
        self.sentence = summary if summary[1:2].isupper() else summary[:1].lower() + summary[1:]
        self._function = function
        self._code = OwnCode(self.name, [function])
        self._seconds = patience()
        self._calls, self._may_draw = 0, self._code.may_use_random()

    def __call__(self, *given: object) -> Breach | None:
        judgement = self.call(self._function, *given)
        if judgement is None or judgement is True:
            return None
        if isinstance(judgement, Breach):
            return judgement
        if judgement is False or isinstance(judgement, str):
            return Breach(judgement or found("own-claim-fails", sentence=self.sentence))
        cause = f"returns {judgement!r}; return True or None where it holds, and False or a reason otherwise"
        raise self._error(self._code.first_line, cause)

    def call(self, function: Callable[..., Any], *given: object) -> Any:
        """Its answer, after spot checks that nothing but the arguments decides it."""
        self._calls += 1
        answer = self._answer(function, *given)
        fails = function is self._function and answer is not None and answer is not True
        if fails or self._calls <= EARLY_CALLS or self._calls % SPOT_CHECK == 0:
            again = partial(self._answer, function, *given)
            if place := self._code.draws_at(again) if self._may_draw else None:
                raise self._error(place, "draws at random; a claim must rest on the period alone")
            if any(again() != answer for _ in range(REPEATS if fails else 1)):
                raise self._error(self._code.diverges_at(again, REPEATS), "gives two answers on one period")
        return answer

    def _error(self, place: Place, cause: str) -> ClaimError:
        return ClaimError(describe_fault(f"the claim {self.name}", place, cause))

    def _answer(self, function: Callable[..., Any], *given: object) -> Any:
        try:
            with watched(self._seconds):
                return function(*given)
        except (LimitError, SolverError, MechanismError):
            raise
        except (Exception, SystemExit, Stuck) as error:
            if isinstance(error, AssertionError) and function is self._function:
                return str(error)
            cause = "does not return" if isinstance(error, Stuck) else f"raises {describe_exception(error)}"
            raise self._error(self._code.raised_at(error) or self._code.first_line, cause) from None
