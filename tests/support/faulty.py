"""Mechanisms with a fault of their own. The line to blame ends with a comment that names the mechanism."""

import random
import secrets
import sys
import time
from itertools import count as counter

from kexcheck.mechanism import CREDIT, SIZE, Decision, as_mechanism, count, exchanges_of, pay_spread


def _raising(balance, most, least):
    if most > least:
        raise KeyError("spread")  # raises
    return 0


def _halving(balance, most, least):
    if most > least:
        return (least - most) / 2  # floats
    return 0


def _forgetting(balance, most, least):
    pay_spread(balance, most, least)  # pays_none


def _looping(balance, disclosed, k, multiplier):
    while disclosed == 2: pass  # loops  # fmt: skip  # noqa: E701
    return balance


def _shuffling(centers, balances, chance):
    return random.sample(centers, len(centers))  # uses_random


def _emptying(candidates, own, balance, most, least):
    return candidates.fix(own, most + 1)  # empties


raises = CREDIT.variant("raises", payment=_raising)
floats = CREDIT.variant("floats", payment=_halving)
pays_none = CREDIT.variant("pays_none", payment=_forgetting)
loops = CREDIT.variant("loops", update=_looping)
uses_random = CREDIT.variant("uses_random", order=_shuffling)
empties = CREDIT.variant("empties", turn=_emptying)


def sleeps(matchings):
    if matchings.most(SIZE):
        time.sleep(60)  # sleeps
    return matchings


def exits(pool):
    sys.exit(0)  # exits


def uses_entropy(pool, matchings):
    return matchings.maximize(count(secrets.choice(pool.center_ids)))  # uses_entropy


_calls = counter()


def keeps_state(pool, matchings):
    first = pool.center_ids[next(_calls) % len(pool.centers)]  # keeps_state
    return matchings.maximize(SIZE).maximize(count(first))


def overlaps(pool):
    return list(exchanges_of(pool))  # overlaps


def wrong_type(matchings):
    return matchings.most(SIZE)  # wrong_type


def dict_state(matchings):
    return Decision(matchings, {})  # dict_state


@as_mechanism(ignores_ids=True)  # reads_ids
def reads_ids(pool, matchings):
    return matchings.maximize(SIZE).maximize(count(pool.center_ids[0]))
