"""Stopping a call that does not return."""

import os
import signal
import sys
import threading
import time
from math import isfinite
from types import FrameType

from kexcheck.mechanism.base.deadline import ctrl_c_held
from kexcheck.mechanism.base.errors import InputError

PATIENCE_SECONDS = 5.0
TICK_SECONDS = 0.05
# Time inside a matcher or an import is rarely the caller's fault, so it counts for this little.
SLOW_WORK_WEIGHT = 1 / 20
_SLOW_WORK = ("_extreme", "_bound", "_among", "take", "is_empty", "forbid", "all_matchings")
# Ignored by default and hardly used, so a handler for it displaces nothing.
_SIGNAL = getattr(signal, "SIGURG", None)


class Stuck(BaseException):
    """Raised inside a call that has used up its time. `except Exception` lets it through."""


def patience() -> float:
    """The seconds that one call on a small pool may take."""
    text = os.environ.get("KEXCHECK_PATIENCE")
    try:
        seconds = PATIENCE_SECONDS if text is None else float(text)
    except ValueError:
        seconds = 0
    if not (isfinite(seconds) and seconds > 0):
        raise InputError(f"KEXCHECK_PATIENCE: {text!r} is not a positive number of seconds")
    return seconds


class watched:
    """Raises `Stuck` inside the block once it has run for `seconds`. It is cheap to enter."""

    __slots__ = ("frame", "outer", "seconds", "thread")

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def __enter__(self) -> None:
        if not _started:
            _start()
        self.thread, self.frame = threading.get_ident(), sys._getframe(1)
        self.outer = _running.get(self.thread)
        _running[self.thread] = self

    def __exit__(self, *_: object) -> None:
        if self.outer is None:
            del _running[self.thread]
        else:
            _running[self.thread] = self.outer


def is_watched() -> bool:
    return threading.get_ident() in _running


_running: dict[int, watched] = {}
_started: list[threading.Thread] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_started.clear)


def _start() -> None:
    if _SIGNAL and threading.current_thread() is threading.main_thread():
        signal.signal(_SIGNAL, _on_signal)
    _started.append(threading.Thread(target=_watch, name="kexcheck-watchdog", daemon=True))
    with ctrl_c_held():
        _started[-1].start()


def _watch() -> None:
    # Ticks are counted, not clocked, so that a suspended process is not taken for a stuck one.
    seen: dict[int, watched] = {}
    while True:
        time.sleep(TICK_SECONDS)
        before, seen = seen, _running.copy()
        for thread, call in seen.items():
            if before.get(thread) is call:
                call.seconds -= TICK_SECONDS * min(map(_weight, _frames(thread, call)), default=1)
                if call.seconds <= 0 and _running.get(thread) is call:
                    _interrupt(thread)


def _frames(thread: int, call: watched) -> list[FrameType]:
    frames, frame = [], sys._current_frames().get(thread)
    while frame is not None and frame is not call.frame:
        frames.append(frame)
        frame = frame.f_back
    return frames


def _weight(frame: FrameType) -> float:
    module, function = frame.f_globals.get("__name__", ""), frame.f_code.co_name
    if module == "bdb":
        # A debugger traces, and whoever sits at its prompt is in no hurry.
        return 0
    matching = module.startswith("kexcheck.mechanism.matching") and function in _SLOW_WORK
    importing = function == "<module>" and getattr(frame.f_globals.get("__loader__"), "path", None)
    return SLOW_WORK_WEIGHT if matching or importing else 1


def _interrupt(thread: int) -> None:
    if _SIGNAL and thread == threading.main_thread().ident and signal.getsignal(_SIGNAL) is _on_signal:
        # Unlike the other way, a signal also ends a sleep or a wait for input.
        signal.pthread_kill(thread, _SIGNAL)
    else:
        import ctypes

        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(Stuck))


def _on_signal(*_: object) -> None:
    call = _running.get(threading.get_ident())
    if call is not None and call.seconds <= 0:
        raise Stuck
