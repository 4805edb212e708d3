"""A user's program that answers each line with a line, and never outlives kexcheck."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, Queue
from threading import Thread
from typing import IO

from kexcheck.mechanism.base.deadline import ctrl_c_held, keep_time

LONGEST_LINE = 1 << 24
_LAST_BYTES, _LAST_LINES = 2000, 8
_TICK_SECONDS, _PARTING_SECONDS = 0.05, 1.0
# Its input ends when kexcheck does, also where kexcheck is killed and can clean up nothing itself.
_REAPER = "import os, sys\nos.read(0, 1)\ntry: os.killpg(int(sys.argv[1]), 9)\nexcept OSError: pass"


class ProgramFault(Exception):
    """The message completes a sentence whose subject is the program."""


class Program:
    """It runs in a session of its own, so that whatever it starts can be ended with it."""

    def __init__(self, words: Sequence[str]) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                words, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise ProgramFault(f"cannot be started: {error.strerror}") from None
        self._reaper = None
        if os.name == "posix":
            reaper = [sys.executable, "-I", "-S", "-c", _REAPER, str(self._process.pid)]
            quiet = subprocess.DEVNULL
            self._reaper = subprocess.Popen(
                reaper, stdin=pipe, stdout=quiet, stderr=quiet, start_new_session=True
            )
        # An empty line is the end of its output.
        self._lines: Queue[bytes] = Queue(1)
        self._said, self._ended, self.answers = b"", False, 0
        self._listener = Thread(target=self._listen, args=[self._process.stderr], daemon=True)
        with ctrl_c_held():
            self._listener.start()
            Thread(target=self._read, args=[self._process.stdout], daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream:
            while said := os.read(stream.fileno(), 1 << 16):
                self._said = (self._said + said)[-_LAST_BYTES:]

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            while not self._ended and (line := stream.readline(LONGEST_LINE)):
                if line.strip():
                    self._lines.put(line)
        if not self._ended:
            self._lines.put(b"")

    def _write(self, line: bytes) -> None:
        assert self._process.stdin
        # That the program has stopped reading shows in its output or its status.
        with suppress(OSError, ValueError):
            self._process.stdin.write(line + b"\n")
            self._process.stdin.flush()

    def ask(self, line: bytes, seconds: float) -> bytes:
        with suppress(Empty):
            if stray := self._lines.get_nowait():
                raise ProgramFault(f"prints more than one line for a pool: {excerpt(stray)}")
            raise self._ending()
        Thread(target=self._write, args=[line], daemon=True).start()
        # Ticks are counted, not clocked, so that a suspended process is not taken for a stuck one.
        for _ in range(1 + int(seconds / _TICK_SECONDS)):
            gone = self._process.poll() is not None
            with suppress(Empty):
                if not (answer := self._lines.get(timeout=_PARTING_SECONDS if gone else _TICK_SECONDS)):
                    raise self._ending()
                self.answers += 1
                return answer
            if gone:
                raise self._ending()
            keep_time()
        raise ProgramFault(
            f"gives no answer within {seconds:g} s. It must end each answer with a newline and flush it; "
            "if it needs more time, raise KEXCHECK_PATIENCE"
        )

    def _ending(self) -> ProgramFault:
        with suppress(subprocess.TimeoutExpired):
            status = self._process.wait(_PARTING_SECONDS)
            how = f"is killed by signal {-status}" if status < 0 else f"ends with status {status}"
            advice = "; it must stay alive for the next pool" * (self.answers > 0 and not status)
            return ProgramFault(f"{how} before it has answered{advice}")
        return ProgramFault("closes its output before it has answered")

    def finish(self) -> None:
        """End its input, and give it a moment to end by itself."""
        assert self._process.stdin
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.stdin.close()
            self._process.wait(_PARTING_SECONDS)
        self.kill()

    def kill(self) -> list[str]:
        """Its last words, which are the last lines of its standard error."""
        self._ended = True
        if self._reaper:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._reaper.kill()
            self._reaper.communicate()
        self._process.kill()
        self._process.wait()
        with suppress(Empty):
            self._lines.get_nowait()
        self._listener.join(_PARTING_SECONDS)
        return self._said.decode(errors="replace").strip().splitlines()[-_LAST_LINES:]


def excerpt(line: bytes) -> str:
    text = line[:200].decode(errors="replace").strip()
    return repr(text) + "..." * (len(line) > 200)
