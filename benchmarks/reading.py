"""Time and memory to read a dense pool of 2,048 pairs and a million edges, in each format.

Run: python benchmarks/reading.py [--all]    (--all adds the slow formats: XML, YAML and .xlsx)
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

PAIRS, DENSITY, MOST_MEGABYTES = 2048, 0.25, 2000
Graph = dict[int, list[int]]

CHILD = """
import resource, sys, time
from kexcheck.mechanism.formats import read
edges = len(read(sys.argv[1], centers=3).edges)
status = open("/proc/self/status").read() if sys.platform == "linux" else ""
peak = int(status.split("VmHWM:")[1].split()[0]) if status else resource.getrusage(0).ru_maxrss / 1024
print(edges, time.process_time(), peak / 1000)
"""


def quick_formats(graph: Graph) -> Iterator[tuple[str, str]]:
    edges = [(u, v) for u in graph for v in graph[u]]
    names = "".join(f"# ALTERNATIVE NAME {u}: Pair {u}\n" for u in graph)
    lines = "".join(f"{u},{v},1.0\n" for u, v in edges)
    yield "PrefLib", f"# NUMBER ALTERNATIVES: {PAIRS}\n# NUMBER EDGES: {len(edges)}\n{names}{lines}"
    yield (
        "Trimble",
        f"{PAIRS} {len(edges)}\n" + "".join(f"{u - 1} {v - 1} 1\n" for u, v in edges) + "-1 -1 -1",
    )
    vertices = [{"id": str(u)} for u in graph]
    yield "native JSON", json.dumps({"vertices": vertices, "edges": [[str(u), str(v)] for u, v in edges]})
    data = {u: {"sources": [u], "matches": [{"recipient": v, "score": 1.0} for v in graph[u]]} for u in graph}
    yield "kep_solver JSON", json.dumps({"data": data})
    yield "CSV list", "id\n" + "".join(f"{u}\n" for u in graph) + f"\ndonor,patient,weight\n{lines}"
    yield "CSV matrix", "".join(",".join(map(str, row)) + "\n" for row in matrix(graph))


def matrix(graph: Graph) -> Iterator[list[object]]:
    yield ["id", *graph]
    for u in graph:
        patients = set(graph[u])
        yield [u, *(int(v in patients) for v in graph)]


def slow_formats(graph: Graph, scratch: Path) -> Iterator[tuple[str, str | bytes]]:
    from openpyxl import Workbook

    def entry(u: int) -> str:
        matches = "".join(f"<match><recipient>{v}</recipient><score>1</score></match>" for v in graph[u])
        sources = f"<sources><source>{u}</source></sources>"
        return f'<entry donor_id="{u}">{sources}<matches>{matches}</matches></entry>'

    def donor(u: int) -> str:
        matches = "".join(f"    - recipient_id: '{v}'\n      score: 1.0\n" for v in graph[u])
        return f"  '{u}':\n    recipients: ['{u}']\n    matches:\n{matches}"

    yield "kep_solver XML", f"<data>{''.join(map(entry, graph))}</data>"
    yield "kep_solver YAML", f"schema: 1\ndonors:\n{''.join(map(donor, graph))}"
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in matrix(graph):
        sheet.append([cell or None for cell in row])
    book.save(scratch)
    yield ".xlsx matrix", scratch.read_bytes()


def main() -> None:
    draw, ids = random.Random(0), range(1, PAIRS + 1)
    graph = {u: [v for v in ids if u != v and draw.random() < DENSITY] for u in ids}
    with tempfile.TemporaryDirectory() as folder:
        path, baseline = Path(folder) / "pool", 0.0
        for formats in [quick_formats(graph)] + [slow_formats(graph, path)] * ("--all" in sys.argv):
            for name, content in formats:
                size = path.write_bytes(content.encode() if isinstance(content, str) else content)
                printed = subprocess.check_output([sys.executable, "-c", CHILD, path])
                edges, seconds, megabytes = map(float, printed.split())
                baseline = baseline or seconds
                met = edges == sum(map(len, graph.values())) and megabytes < MOST_MEGABYTES
                print(
                    f"{name:16} {size / 1e6:3.0f} MB file, {seconds:4.1f} CPU s "
                    f"({seconds / baseline:4.1f} x PrefLib), {megabytes:4.0f} MB: "
                    f"read whole in under {MOST_MEGABYTES} MB {'met' if met else 'MISSED'}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
