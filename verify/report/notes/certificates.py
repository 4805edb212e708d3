"""What is said when a certificate is saved or cannot be, and the words in a proof's index."""

from kexcheck.verify.report.notes import Phrases, say

_WHY_NONE = {
    "exhausted": "only repeating the search would confirm it",
    "unrefuted": "it rests on samples",
    "unknown": "it is undecided",
    "not-applicable": "it does not apply",
}

PHRASES: Phrases = {
    "certified": "saved {path}: {statement}",
    "smaller-example-certified": "it is about the smaller example, and not the file's own numbers",
    "wider-bounds": "it shows wider bounds on {keys:and} than were printed, and does not vouch for those",
    "no-certificate": lambda subject, cause: f"{subject or 'this result'} has no certificate: {say(cause)}",
    "uncertified-verdict": lambda verdict: _WHY_NONE.get(verdict, "it names no example"),
    "nothing-impossible": "only a pool without a rule has one",
    "no-violation": "the mechanism does not break the claim there",
    "claim-holds": "{claim} holds for {mechanism}: {sentence}",
    "bound-holds": "under {mechanism}, hiding loses at every multiplier above {value}, compared by {compare}",
    "conclusion": lambda says, scope: f"{say(says)} ({say(scope)})" if say(scope) else say(says),
    "query-on": "about {about}: {shows}",
}
