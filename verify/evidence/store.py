"""Saving counterexamples in a folder, each of them once."""

import json
import re
from hashlib import sha256
from pathlib import Path
from typing import Any

import networkx as nx

from kexcheck.mechanism.base.files import write_json

Document = dict[str, Any]

_WEAKEST_FIRST = ("none", "local", "global")
# Two counterexamples on one pool that agree in these keys differ only in names, balances or the order.
_ESSENTIAL = ("claim", "mechanism", "multiplier", "recourse", "values")


def save_counterexample(document: Document, folder: Path) -> Path:
    """Write it under a name made of its mechanism, its claim and its content, and return the path.

    Where the folder holds the same one up to isomorphism, that file serves: it is renewed, unless it says
    more about minimality than the new one does.
    """
    words = (
        re.sub(r"[^A-Za-z0-9-]+", "-", document[key].rpartition(":")[2])[:40]
        for key in ("mechanism", "claim")
    )
    digest = sha256(json.dumps(_content(document), sort_keys=True).encode()).hexdigest()[:6]
    path = folder / f"{'.'.join(words)}.{digest}.json"
    for stored_path in sorted(folder.glob("*.json")):
        try:
            stored = json.loads(stored_path.read_bytes())
            if not isomorphic(stored, document):
                continue
            if _rank(stored) > _rank(document):
                return stored_path
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            # The folder is the user's, and may hold anything.
            continue
        path = stored_path
        break
    write_json(path, document)
    return path


def isomorphic(first: Document, second: Document) -> bool:
    """Whether renaming turns one pool and deviation into the other. Markets must be equal as they stand."""
    if _content(first) == _content(second):
        return True
    if "pool" not in first or "market" in first or "market" in second or "pool" not in second:
        return False
    return _setting(first) == _setting(second) and bool(
        nx.vf2pp_is_isomorphic(_graph(first), _graph(second), node_label="kind")
    )


def _content(document: Document) -> Document:
    return {key: value for key, value in document.items() if key not in ("found", "minimal")}


def _rank(document: Document) -> int:
    return _WEAKEST_FIRST.index((document.get("minimal") or {}).get("level", "none"))


def _setting(document: Document) -> list[object]:
    rules = (document["pool"].get(key) for key in ("cycle_cap", "chain_cap", "count"))
    return [*map(document.get, _ESSENTIAL), *rules]


def _graph(document: Document) -> "nx.DiGraph[tuple[str, str]]":
    """The pool, with each center as one more node that points to its vertices."""
    pool = document["pool"]
    graph: nx.DiGraph[tuple[str, str]] = nx.DiGraph()
    concerned = [document.get("center"), *document.get("partners", ())]
    for center in pool["centers"]:
        graph.add_node(("center", center["id"]), kind=(center["mean_arrivals"], center["id"] in concerned))
    for vertex in pool["vertices"]:
        withheld = (vertex["id"] in document.get(key, ()) for key in ("hidden", "reference"))
        rest = sorted(item for item in vertex.items() if item[0] not in ("id", "center"))
        graph.add_node(("vertex", vertex["id"]), kind=(repr(rest), *withheld))
        graph.add_edge(("center", vertex["center"]), ("vertex", vertex["id"]))
    # Only nodes have labels, so an edge is a node too, labelled with its weight and whatever else it has.
    others = pool.keys() - {"centers", "vertices", "edges"}
    columns = [pool[key] for key in sorted(others) if isinstance(pool[key], list)]
    for (donor, patient), *rest in zip(pool["edges"], *columns, strict=True):
        graph.add_node(edge := ("edge", repr((donor, patient))), kind=repr(rest))
        nx.add_path(graph, [("vertex", donor), edge, ("vertex", patient)])
    return graph
