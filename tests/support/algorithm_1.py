"""A user's own copies of Algorithm 1, which share no part with `credit`."""

from kexcheck.mechanism import CREDIT, SIZE, Balances, Decision, Mechanism, Turn, count


def update(balance, disclosed, k, multiplier):
    return balance + multiplier * disclosed - multiplier * k


def candidates(pool, matchings, balances):
    return matchings.maximize(SIZE)


def order(centers, balances, chance):
    return chance.shuffle("order", centers)


def turn(candidates, own, balance, most, least):
    return candidates.fix(own, least if balance < 0 else most)


def payment(balance, most, least):
    return most - least if balance < 0 else least - most


parts = CREDIT.variant("parts", update=update, candidates=candidates, order=order, turn=turn, payment=payment)
arithmetic = CREDIT.variant("arithmetic", update=update, payment=payment)


class Whole(Mechanism):
    rate = 2
    multiplier = "4k"
    trial_balances = (0, -1, 1)

    def updated_balance(self, center, disclosed, balance):
        return update(balance, disclosed, center.mean_arrivals, self.multiplier.at(center.mean_arrivals))

    def run(self, pool, matchings, state, chance):
        balances = {c.id: self.updated_balance(c, pool.arrivals[c.id], state[c.id]) for c in pool.centers}
        left, turns = matchings.maximize(SIZE), []
        for center in chance.shuffle("lottery", pool.center_ids[::-1]):
            own, balance = count(center), balances[center]
            most, least = left.most(own), left.least(own)
            left = turn(left, own, balance, most, least)
            turns.append(Turn(center, balance, most, least, payment(balance, most, least)))
            balances[center] += turns[-1].payment
        return Decision(left, Balances(balances), tuple(turns))
