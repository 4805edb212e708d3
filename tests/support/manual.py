"""Comparing an example of the manual with what its command did."""

import re


def folded(text):
    return " ".join(text.split())


def check_example(command, expected, status, output):
    stated = re.search(r"#.* exits (\d+)$", command)
    assert status == (int(stated[1]) if stated else 0), f"{command}\n{output}"
    for line in expected:
        pattern = ".*".join(re.escape(folded(part)) for part in line.split("..."))
        assert re.search(pattern, folded(output)), f"{command}\nlacks: {line}\n{output}"
