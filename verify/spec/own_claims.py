"""A user's own claims, each one plain function."""

from collections.abc import Callable
from typing import Any

from kexcheck.mechanism import InputError, LimitError, MechanismError, Period, SolverError
from kexcheck.mechanism.plugins.blame import OwnCode, describe_exception
from kexcheck.mechanism.plugins.fault import describe_fault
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

    def __call__(self, *given: object) -> Breach | None:
        judgement = self.call(self._function, *given)
        if judgement is None or judgement is True:
            return None
        if isinstance(judgement, Breach):
            return judgement
        if judgement is False or isinstance(judgement, str):
            return Breach(judgement or found("own-claim-fails", sentence=self.sentence))
        cause = f"returns {judgement!r}; return True or None where it holds, and False or a reason otherwise"
        raise ClaimError(describe_fault(f"the claim {self.name}", self._code.first_line, cause))

    def call(self, function: Callable[..., Any], *given: object) -> Any:
        try:
            with watched(self._seconds):
                return function(*given)
        except (LimitError, SolverError, MechanismError):
            raise
        except (Exception, SystemExit, Stuck) as error:
            if isinstance(error, AssertionError) and function is self._function:
                return str(error)
            cause = "does not return" if isinstance(error, Stuck) else f"raises {describe_exception(error)}"
            place = self._code.raised_at(error) or self._code.first_line
            raise ClaimError(describe_fault(f"the claim {self.name}", place, cause)) from None
