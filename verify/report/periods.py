"""One period on a user's pool, as text."""

from kexcheck.mechanism.formats.format import some_of
from kexcheck.mechanism.tiers.policy import tiered_part
from kexcheck.verify.analyses.one_period import OnePeriod
from kexcheck.verify.report.phrases import counted
from kexcheck.verify.report.stories.run import order_of
from kexcheck.verify.report.terminal import Terminal

COLUMNS = ("vertices", "matched", "most", "least", "private", "credits")


def show_period(terminal: Terminal, period: OnePeriod) -> None:
    document, run = period.to_json(), period.runs[-1]
    terminal.say(" ".join([f"{period.mechanism.name} matches {document['size']}.", *order_of(run)]))
    for exchange, stated in zip(run.matching, document["exchanges"], strict=True):
        donors = stated.get("donors", ())
        givers = f", given by {', '.join(donors)}" if donors else ""
        terminal.say(f"{exchange}{givers}", indent=2)
    for exchange in run.private:
        center = period.scenario.pool.vertex(exchange.vertices[0]).center
        terminal.say(f"{exchange}, privately at {center}", indent=2)
    pool = period.scenario.pool
    if pool.count == "vertices" and (chains := sum(exchange.kind == "chain" for exchange in run.matching)):
        patients = sum(len(exchange.vertices) for exchange in run.matching) - chains
        terminal.say(
            f"That counts {counted(patients, 'patient')} and {counted(chains, 'altruist')}.", indent=2
        )
    if tiered := tiered_part(period.mechanism):
        values = tiered.values(run.matching, period.scenario.pool)
        reached = (f"{tier.criterion} {float(v):.15g}" for tier, v in zip(tiered.tiers, values, strict=True))
        terminal.say(f"Its tiers come to: {', '.join(reached)}.")
    elif period.scenario.pool.weights:
        terminal.say(f"The scores of its transplants add up to {document['score']}.")
    if idle := document["idle_altruists"]:
        terminal.say(f"Idle altruists, who start no chain and do not count: {some_of(idle)}.")
    terminal.say()
    rows = [[center, *map(row.get, COLUMNS)] for center, row in document["centers"].items()]
    terminal.table(("center", *COLUMNS), [["-" if cell is None else cell for cell in row] for row in rows])
