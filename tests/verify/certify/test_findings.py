"""The marks in docs/findings.md, against the commands' output and the folder that they promise."""

import json
import re
import runpy

from support import ROOT
from support.certificates import recheck_alone
from support.manual import check_example
from support.second_opinion import assert_cvc5_agrees

NUMBER = re.compile(r"(?<![\w/.-])-?\d+(?:/\d+)?(?![\w/-])")
# Numbers of the argument, which a line quotes beside those of the result.
CITED = re.compile(r"where Equation 3 says -2|multiples of 2")


def test_the_folder_backs_every_marked_finding(tmp_path):
    script, folder = runpy.run_path(ROOT / "docs" / "certify_findings.py"), tmp_path / "findings"
    certified = script["write"](folder)
    page, index = (path.read_text(encoding="utf-8") for path in (script["PAGE"], folder / "README.md"))
    assert len(certified) == page.count("  # certified") > 15
    for (_, command, lines), status, output, paths in certified:
        check_example(command, lines, status, output)
        certificates = [json.loads(path.read_bytes()) for path in paths]
        assert ("with queries" in command) == any(c["kind"] == "queries" for c in certificates), command
        said, quoted = " ".join(c["statement"] for c in certificates), CITED.sub("", "\n".join(lines))
        assert set(NUMBER.findall(quoted)) <= set(NUMBER.findall(said)), command
        vouched = {tuple(map(c["result"].get, ("claim", "mechanism", "verdict"))) for c in certificates}
        assert set(re.findall(r"^(\S+) for (\S+): (\w+)$", quoted, re.MULTILINE)) <= vouched, command
        assert all(path.name in index for path in paths)
    assert {path for one in certified for path in one.paths} == set(folder.glob("*.certificate.json"))
    assert_cvc5_agrees(list((folder / "queries").iterdir()))
    ran = recheck_alone(folder)
    assert ran.returncode == 0, ran.stdout + ran.stderr
