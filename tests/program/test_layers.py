"""The tree is in layers: a source file includes only its own part and those below it."""
import os
import re
from pathlib import Path, PurePosixPath

import pytest

ROOT = Path(__file__).parents[2]

# Top first. Parts that share a line do not include each other. A part is one file or one folder;
# `/**` adds the folder's subfolders, and `/*/` makes each subfolder a part of its own.
LAYERS = [
    ["drivers/main.cpp"],
    ["drivers/commands/*/**", "drivers/bindings/**", "drivers/examples/**"],
    ["drivers/twin"],
    ["drivers/common"],
    ["filters", "models"],
    *([f"framework/{folder}"] for folder in """
        cycle settings recorders members output stages dynamics diagnostics analysis observations/**
        localization state geometry netcdf parallel algebra kernels config base include/covey
        """.split()),
]
SUFFIXES = {".cpp", ".hpp", ".c", ".h", ".inc", ".f90", ".F90"}
NETCDF = re.compile(r"netcdf[^/]*|nc[A-Z]\w*\.h")
MPI_OR_FILES = re.compile(r"mpi\.h|fstream|filesystem|cstdio|stdio\.h|unistd\.h|fcntl\.h")
THEIR_CALLS = re.compile(r"\b(MPI_\w+|fopen|[io]?fstream|filesystem|Config::read)\b")


def sources(root):
    """The text of each source file, apart from tests and build folders."""
    found = {}
    for folder, subfolders, names in os.walk(root):
        here = Path(folder).relative_to(root)
        if here in (Path("tests"), Path("build-manual")) or here.name.startswith(".") or (
                here.name and "CMakeCache.txt" in names):
            subfolders.clear()
            continue
        found |= {(here / name).as_posix(): Path(folder, name).read_text() for name in names
                  if Path(name).suffix in SUFFIXES}
    return found


def place(path):
    """The depth of a file's layer and the name of its part, or None."""
    for depth, parts in enumerate(LAYERS):
        for part in parts:
            name = part.removesuffix("/**").replace("*", "[^/]+")
            rest = "/.+" if part.endswith("/**") else "" if "." in part else "/[^/]+"
            if match := re.fullmatch(f"({name}){rest}", path):
                return depth, match[1]
    return None


def includes(path, files):
    """What a file includes: the paths of the tree's own files, and other headers as spelt."""
    for name in re.findall(r'(?m)^\s*#\s*include\s*["<](.+?)[">]', files[path]):
        folders = PurePosixPath(path).parent, ".", "framework/include"
        paths = (os.path.normpath(f"{folder}/{name}") for folder in folders)
        yield next((found for found in paths if found in files), name)


def reached(path, files):
    """All that a file includes, through other headers too."""
    seen, waiting = set(), [path]
    while waiting:
        new = set(includes(waiting.pop(), files)) - seen
        seen |= new
        waiting += new & files.keys()
    return seen


def include_fault(path, target, files):
    depth, part = place(path)
    if target not in files:
        if NETCDF.fullmatch(target) and part != "framework/netcdf":
            return "is for framework/netcdf alone"
        if target.split("/")[0] in ("drivers", "filters", "models", "framework", "covey", "tests"):
            return "is no source file of the layers"
    elif place(target):
        other_depth, other_part = place(target)
        if other_depth <= depth and other_part != part:
            return "is above it" if other_depth < depth else "is beside it"
    return None


def faults(root):
    files, found = sources(root), []
    for path in sorted(files):
        if not place(path):
            found.append(f"{path} is in no layer")
            continue
        found += [f"{path} includes {target}, which {fault}" for target in includes(path, files)
                  if (fault := include_fault(path, target, files))]
        if place(path)[1] == "filters":
            used = [name for name in reached(path, files)
                    if MPI_OR_FILES.fullmatch(name) or NETCDF.fullmatch(name)]
            used += THEIR_CALLS.findall(re.sub(r"(?m)//.*|^\s*#\s*include.*", "", files[path]))
            found += [f"{path} uses MPI or files: {name}" for name in sorted(set(used))]
    return found


def test_no_include_runs_upward():
    assert "drivers/main.cpp" in sources(ROOT)
    found = faults(ROOT)
    assert not found, "\n".join(found)


SOUND = {
    "drivers/main.cpp": '#include "drivers/commands/run/run.hpp"',
    "drivers/commands/run/run.hpp": '#include "models/ring.hpp"\n#include "generated.inc"',
    "drivers/commands/run/more/main.cpp": '#include "drivers/commands/run/run.hpp"',
    "filters/etkf.hpp": '#include "covey/base.hpp"  // free of MPI_Comm',
    "models/ring.hpp": "#include <mpi.h>",
    "framework/cycle/cycle.hpp": '#include "framework/observations/readers/csv.hpp"',
    "framework/observations/files.hpp": '#include "framework/netcdf/file.hpp"',
    "framework/observations/readers/csv.hpp": '#include "framework/observations/files.hpp"',
    "framework/netcdf/file.hpp": "#include <netcdf>",
    "framework/parallel/communicator.hpp": "#include <mpi.h>",
    "framework/include/covey/base.hpp": "#include <vector>",
    "tests/a_test.cpp": "#include <netcdf.h>",
    "build/CMakeCache.txt": "",
    "build/probe.cpp": "",
}


def write_tree(root, files):
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text + "\n")
    return root


def test_a_tree_in_layers_passes(tmp_path):
    assert faults(write_tree(tmp_path, SOUND)) == []


@pytest.mark.parametrize("path, text, fault", [
    ("framework/base/a.cpp", '#include "framework/cycle/cycle.hpp"', "is above it"),
    ("framework/base/a.cpp", '  # include "../cycle/cycle.hpp"', "is above it"),
    ("framework/base/a.cpp", "#include <framework/cycle/cycle.hpp>", "is above it"),
    ("framework/cycle/a.cpp", '#include "filters/etkf.hpp"', "is above it"),
    ("framework/include/covey/a.hpp", '#include "framework/netcdf/file.hpp"', "is above it"),
    ("drivers/twin/a.cpp", '#include "drivers/commands/run/run.hpp"', "is above it"),
    ("drivers/commands/list/a.cpp", '#include "drivers/commands/run/run.hpp"', "is beside it"),
    ("models/a.cpp", '#include "filters/etkf.hpp"', "is beside it"),
    ("models/a.cpp", '#include "tests/a_test.cpp"', "is no source file of the layers"),
    ("framework/io/a.cpp", "", "is in no layer"),
    ("framework/state/more/a.cpp", "", "is in no layer"),
    ("drivers/commands/a.cpp", "", "is in no layer"),
    ("tools/a.cpp", "", "is in no layer"),
    ("framework/state/a.cpp", "#include <netcdf.h>", "is for framework/netcdf alone"),
    ("drivers/twin/a.cpp", "#include <netcdf>", "is for framework/netcdf alone"),
    ("filters/a.cpp", "#include <fstream>", "uses MPI or files: fstream"),
    ("filters/a.cpp", "void wait() { MPI_Barrier(0); }", "uses MPI or files: MPI_Barrier"),
    ("filters/a.cpp", '#include "framework/parallel/communicator.hpp"', "files: mpi.h")])
def test_one_wrong_file_is_named(tmp_path, path, text, fault):
    (found,) = faults(write_tree(tmp_path, SOUND | {path: text}))
    assert found.startswith(path) and found.endswith(fault)
