"""`exec:COMMAND`: an exchange's own optimiser as a mechanism. Only a user's own words may name one."""

import atexit
import json
import os
import shlex
import shutil
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from hashlib import file_digest, sha256
from threading import Lock
from typing import Any, Self

from kexcheck.mechanism.base.errors import InputError, placed
from kexcheck.mechanism.formats.native import pool_to_json
from kexcheck.mechanism.interface import Decision, Mechanism
from kexcheck.mechanism.matching import SMALL_POOL
from kexcheck.mechanism.matching.candidates import Candidates
from kexcheck.mechanism.matching.listed import ListedCandidates
from kexcheck.mechanism.model.chance import Chance
from kexcheck.mechanism.model.exchange import Exchange, Matching, flaw_in
from kexcheck.mechanism.model.pool import Pool
from kexcheck.mechanism.plugins.attempt import LARGE_POOL_PATIENCE
from kexcheck.mechanism.plugins.blame import Place
from kexcheck.mechanism.plugins.fault import MechanismError, describe_pool
from kexcheck.mechanism.plugins.program import Program, ProgramFault, excerpt
from kexcheck.mechanism.plugins.source import IMPORT_PATIENCE
from kexcheck.mechanism.plugins.watchdog import patience

PREFIX = "exec:"
# Small pools are put twice: at first all, and then one in a prime number.
EARLY_POOLS, SPOT_CHECK = 40, 7
MOST_REMEMBERED = 100_000
_SHAPE = '{"exchanges": [{"kind": "cycle", "vertices": ["a1", "b1"]}]}'


@dataclass(frozen=True, kw_only=True)
class Optimiser(Mechanism):
    """The matching that a program of your own returns for each pool."""

    words: tuple[str, ...]
    # A digest of the program and its script, so that stored jobs are not resumed with other code.
    edition: str = ""
    # Nothing tells what a program reads, so searches give it everything.
    uses_weights: bool = True
    reads: tuple[str, ...] = ("blood_groups", "cpra", "ages", "donors", "dates")

    @classmethod
    def named(cls, name: str) -> Self:
        with placed(name):
            try:
                words = shlex.split(name.removeprefix(PREFIX))
            except ValueError as error:
                raise InputError(f"the command cannot be split into words: {str(error).lower()}") from None
            if not words:
                raise InputError('a command must follow, as in "exec:python optimiser.py"')
            if not shutil.which(words[0]):
                cause = "is not executable" if os.path.exists(words[0]) else "is not found"
                raise InputError(f"the program {words[0]!r} {cause}")
        return cls(name=name, words=tuple(words), edition=_edition(words))

    def run(self, pool: Pool, matchings: Candidates, state: Hashable, chance: Chance) -> Decision:
        session = _SESSIONS.setdefault((os.getpid(), os.getcwd(), self.words), _Session())
        with session.lock:
            try:
                return Decision(ListedCandidates(pool, [session.matching(self.words, pool)]))
            except ProgramFault as fault:
                lines = [f"the program {self.name} {fault}"]
                if said := session.kill():
                    lines += ["Its last words:", *(f"  {line}" for line in said)]
                lines += ["The pool:", *(f"  {line}" for line in describe_pool(pool, None))]
                raise MechanismError("\n".join(lines), Place(self.name), pool) from None
            except BaseException:
                # Its answer to this pool would pass for that to the next.
                session.kill()
                raise


def _edition(words: list[str]) -> str:
    """Later words may name files that the program writes."""
    digest = sha256()
    for word in [word for word in words if not word.startswith("-")][:2]:
        if os.path.isfile(word):
            with suppress(OSError), open(word, "rb") as file:
                digest.update(file_digest(file, "sha256").digest())
    return digest.hexdigest()


class _Session:
    """One process's talk with one command. A pool that has been answered is not put again."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.program: Program | None = None
        self._known: dict[bytes, Matching] = {}

    def matching(self, words: tuple[str, ...], pool: Pool) -> Matching:
        question = json.dumps({"pool": pool_to_json(pool)}).encode()
        if (matching := self._known.get(key := sha256(question).digest())) is not None:
            return matching
        program = self.program = self.program or Program(words)
        small, number = len(pool.vertices) <= SMALL_POOL, len(self._known)
        seconds = patience() * (
            LARGE_POOL_PATIENCE if not small else 1 if program.answers else IMPORT_PATIENCE
        )
        matching = _matching(program.ask(question, seconds), pool)
        doubted = small and number > 0 and (number < EARLY_POOLS or number % SPOT_CHECK == 0)
        if doubted and set(_matching(program.ask(question, seconds), pool)) != set(matching):
            raise ProgramFault(
                "gives different answers to one pool, so a gain could be luck. Fix its seed, keep nothing "
                "from one pool to the next, and print one line for each"
            )
        if number >= MOST_REMEMBERED:
            self._known.clear()
        self._known[key] = matching
        return matching

    def kill(self) -> list[str]:
        program, self.program = self.program, None
        return program.kill() if program else []


_SESSIONS: dict[tuple[int, str, tuple[str, ...]], _Session] = {}


@atexit.register
def finish_programs() -> None:
    for key in [key for key in _SESSIONS if key[0] == os.getpid()]:
        if program := _SESSIONS.pop(key).program:
            program.finish()


def _matching(line: bytes, pool: Pool) -> Matching:
    try:
        reply = json.loads(line)
    except (ValueError, RecursionError):
        raise ProgramFault(
            f"prints {excerpt(line)}, which is not one line of JSON; anything else belongs on standard error"
        ) from None
    if not (isinstance(reply, dict) and isinstance(reply.get("exchanges"), list)):
        raise ProgramFault(f"answers {excerpt(line)}, but an answer looks like {_SHAPE}")
    try:
        matching = tuple(_exchange(entry, place) for place, entry in enumerate(reply["exchanges"]))
        if flaw := flaw_in(matching, pool) or _unable_donor(matching, pool):
            raise InputError(flaw)
    except InputError as error:
        raise ProgramFault(f"returns an invalid matching: {error}") from None
    return matching


def _exchange(entry: Any, place: int) -> Exchange:
    with placed(f"exchanges[{place}]"):
        if not (isinstance(entry, dict) and "kind" in entry and isinstance(entry.get("vertices"), list)):
            raise InputError(f"it needs a kind and a list of vertices, as in {_SHAPE}")
        exchange, donors = Exchange(entry["kind"], entry["vertices"]), entry.get("donors")
        if donors is None:
            return exchange
        if not (isinstance(donors, list) and len(donors) == len(exchange.edges)):
            raise InputError(f"donors: list the one who gives on each of its {len(exchange.edges)} edges")
        return Exchange(entry["kind"], entry["vertices"], tuple(donors))


def _unable_donor(matching: Matching, pool: Pool) -> str | None:
    for exchange in matching:
        for (giver, taker), donor in zip(exchange.edges, exchange.donors, strict=False):
            # As in the output of `match`, a donor without an id goes by the vertex's.
            if donor not in [None, *(way.donor or giver for way in pool.transplants_on(giver, taker))]:
                return f"{exchange} has {donor!r:.60} give to {taker}, and {giver} has no such donor for that"
    return None
