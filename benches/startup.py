#!/usr/bin/env python3
"""Rewrite src/startup.ld, the list of the functions that small sorts run. It needs valgrind.

A function that the list lacks costs a few microseconds and nothing else. So run this when the
`three-lines` job slows down, as it will after much renaming or if the compiler names symbols anew.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIST = ROOT / "src/startup.ld"
TARGET = ROOT / "target/startup"
DSORT = TARGET / "release/dsort"
# The commonest first. What each adds to those before it stays together.
SORTS = ["LC_ALL=C", "LC_ALL=en_US.UTF-8", "LC_ALL=C -u", "LC_ALL=C -rn", "LC_ALL=C -t, -k2,2"]
OTHERS = ["LC_ALL=en_US.UTF-8 -c", "LC_ALL=C -c -k1,1", "LC_ALL=en_US.UTF-8 -m", "LC_ALL=C -m -k1,1"]
COMMANDS = [(command, 3) for command in SORTS] + [(command, 600) for command in SORTS + OTHERS]

SCRIPT = """/* The functions that small sorts run. benches/startup.py writes this file. */
SECTIONS {{ .text.startup : {{
*crt1.o(.text) *crtbegin*(.text)
{groups}
}} }} INSERT BEFORE .text;
"""


def functions_run(command: str, count: int) -> set[str]:
    locale, *options = command.split()
    numbers = range(count) if command in OTHERS else (index * 7919 % count for index in range(count))
    with tempfile.NamedTemporaryFile("r") as profile, tempfile.NamedTemporaryFile("w") as lines:
        print(*(f"{100 + number},fig{number % 7}" for number in numbers), sep="\n", file=lines, flush=True)
        callgrind = ["valgrind", "-q", "--tool=callgrind", "--demangle=no", "--compress-strings=no"]
        run = ["env", locale, *callgrind, f"--callgrind-out-file={profile.name}", str(DSORT), *options]
        with tempfile.TemporaryFile() as output:
            others = [] if "-c" in options else [lines.name if "-m" in options else "-"]
            subprocess.run([*run, lines.name, *others], input=b"", stdout=output, check=True)
        own = [part for part in profile.read().split("\nob=") if part.startswith(f"{DSORT}\n")]
    return set(re.findall(r"^fn=([_a-z][\w$.]*)", "\n".join(own), flags=re.MULTILINE))


def pattern(symbol: str) -> str:
    """Matches the function's section in any build: hashes, crate ids and back references differ."""
    varying = r"(17h[0-9a-f]{16}E|Cs[0-9A-Za-z]{9,11}_|B[0-9A-Za-z]{1,2}_|\.\d+$)+"
    return ".text.*" + re.sub(varying, "*", symbol)


def main() -> None:
    # Valgrind cannot name the functions that the script moves.
    LIST.write_text(SCRIPT.format(groups=""))
    build = ["cargo", "build", "--release", "--locked", f"--target-dir={TARGET}"]
    subprocess.run(build, cwd=ROOT, env={**os.environ, "CARGO_PROFILE_RELEASE_STRIP": "false"}, check=True)
    listed: set[str] = set()
    groups = []
    for command, count in COMMANDS:
        added = set(map(pattern, functions_run(command, count))) - listed
        listed |= added
        groups.append("\n  ".join([f"/* {count} lines, {command} */ *(", *sorted(added)]) + "\n)")
    if not listed:
        sys.exit("valgrind named no functions; restore src/startup.ld")
    LIST.write_text(SCRIPT.format(groups="\n".join(groups)))


if __name__ == "__main__":
    main()
