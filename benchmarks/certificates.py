"""Writing and rechecking the findings' certificates and that of a large matching, as whole processes.

    python benchmarks/certificates.py DATA

DATA holds preflib/00036-00000201.wmd. Times are CPU seconds.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
KEXCHECK = [sys.executable, "-c", "from kexcheck.verify.cli.main import main; main()"]
TARGET_SECONDS = 60


def seconds(*command: object) -> float:
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as run:
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime


def recheck(what: str, written: float, folder: Path) -> None:
    checked = seconds(sys.executable, "-I", "-S", folder / "recheck.py", folder)
    sizes = [path.stat().st_size for path in folder.glob("*.certificate.json")]
    print(
        f"{what}: {len(sizes)} of {sum(sizes) / 1e6:.2f} MB in all, written in {written:.1f} s, rechecked in "
        f"{checked:.1f} s (target {TARGET_SECONDS} s: {'met' if checked <= TARGET_SECONDS else 'MISSED'})"
    )


def main(data: Path) -> None:
    with TemporaryDirectory() as scratch:
        findings, matching = Path(scratch, "findings"), Path(scratch, "matching")
        match = [*KEXCHECK, "match", data / "preflib" / "00036-00000201.wmd", "--centers", "3"]
        print(f"match on 537 vertices, without a certificate: {seconds(*match):.1f} s")
        recheck("its certificate", seconds(*match, "--certify", matching), matching)
        recheck(
            "the findings", seconds(sys.executable, ROOT / "docs" / "certify_findings.py", findings), findings
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
