"""The marks in docs/findings.md, against the folder that they promise."""

import json
import re
import runpy

from support import ROOT
from support.certificates import recheck_alone

NUMBER = re.compile(r"(?<![\w/.-])-?\d+(?:/\d+)?(?![\w/])")


def test_the_folder_backs_every_marked_finding(tmp_path):
    script = runpy.run_path(ROOT / "docs" / "certify_findings.py")
    certified = script["write"](tmp_path)
    page, index = (path.read_text(encoding="utf-8") for path in (script["PAGE"], tmp_path / "README.md"))
    assert len(certified) == len(re.findall(r" # certified", page)) > 15
    for finding, paths in certified:
        certificates = [json.loads(path.read_bytes()) for path in paths]
        assert finding.with_queries == any(c["kind"] == "queries" for c in certificates), finding.command
        said = " ".join(certificate["statement"] for certificate in certificates)
        quoted = " ".join(finding.lines).replace("Equation 3", "")
        assert set(NUMBER.findall(quoted)) <= set(NUMBER.findall(said.replace("−", "-"))), finding.command
        verdicts = {(c["result"].get("claim"), c["result"].get("verdict")) for c in certificates}
        assert set(re.findall(r"(\S+) for \S+: (\w+)", quoted)) - {("rule", "impossible")} <= verdicts
        assert all(path.name in index for path in paths)
    assert {path for _, paths in certified for path in paths} == set(tmp_path.glob("*.certificate.json"))
    ran = recheck_alone(tmp_path)
    assert ran.returncode == 0, ran.stdout + ran.stderr
