#!/usr/bin/python3
"""Runs clang-tidy on C++ sources, many at a time: tidy.py BUILD JOBS SOURCE...

Most of clang-tidy's time goes to the standard headers, so sources with the same flags are included
into one translation unit. Those whose private names clash are split until they compile.
"""
import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BATCH = 16
ROOT = Path(__file__).resolve().parents[1]
Flags = tuple[str, ...]


def flags_of(command: str) -> Flags:
    words = shlex.split(command)
    return (*words[1:words.index("-o")], "-Wno-unknown-warning-option")


def clashing(sources: list[Path], unit: Path, flags: Flags) -> list[Path]:
    """The sources that do not compile after the others. The first is never among them."""
    done = subprocess.run(["clang++-19", *flags, "-w", "-fsyntax-only", "-ferror-limit=0", unit],
                          capture_output=True, text=True)
    if done.returncode == 0:
        return []
    named = set(re.findall(r"(?m)^(\S+\.cpp):\d+:\d+: error", done.stderr))
    return [source for source in sources[1:] if str(source) in named] or sources[len(sources) // 2:]


def check(sources: list[Path], flags: Flags) -> str:
    """What clang-tidy objects to."""
    with tempfile.NamedTemporaryFile(suffix=".cpp") as file:
        unit, apart = sources[0], []
        while len(sources) > 1:
            unit = Path(file.name)
            unit.write_text("".join(f'#include "{source}"  // NOLINT\n' for source in sources))
            if not (clashes := clashing(sources, unit, flags)):
                break
            apart += clashes
            sources = [source for source in sources if source not in clashes]
            unit = sources[0]
        done = subprocess.run(["clang-tidy-19", "--quiet", f"--config-file={ROOT}/.clang-tidy",
                               unit, "--", *flags, "-w"], capture_output=True, text=True)
    found = done.stdout + done.stderr if done.returncode else ""
    return found + (check(apart, flags) if apart else "")


def main() -> int:
    entries = json.loads((Path(sys.argv[1]) / "compile_commands.json").read_text())
    known = {Path(entry["file"]).resolve(): flags_of(entry["command"]) for entry in entries}
    groups: dict[tuple[Flags, Path | None], list[Path]] = {}
    for source in sorted(Path(name).resolve() for name in sys.argv[3:]):
        if source not in known:
            sys.exit(f"{source} is in no target, so its flags are unknown")
        # Highway includes a source again for each instruction set.
        alone = "foreach_target.h" in source.read_text()
        groups.setdefault((known[source], source if alone else None), []).append(source)
    batches = [(sources[first:first + BATCH], flags) for (flags, _), sources in groups.items()
               for first in range(0, len(sources), BATCH)]
    failed = False
    with ThreadPoolExecutor(int(sys.argv[2])) as pool:
        for found in pool.map(check, *zip(*batches)):
            print(found, end="", flush=True)
            failed = failed or bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
