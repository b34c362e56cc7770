"""Builds Covey for pip (PEP 517), with CMake and the standard library alone.

It needs no package, so it also works on a cluster with no network. The wheel holds the package, and
inside it the library and the program. CMAKE_ARGS passes further options to CMake.
"""
import base64
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["CMakeLists.txt", "README.md", "pyproject.toml", "cmake", "drivers", "filters",
           "framework", "models", "packaging"]
Settings = dict[str, str] | None


def version() -> str:
    found: list[str] = re.findall(r"covey VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
    return found[0]


def metadata() -> str:
    return (f"Metadata-Version: 2.1\nName: covey\nVersion: {version()}\n"
            "Summary: MPI-parallel ensemble data assimilation\nRequires-Python: >=3.10\n"
            "Requires-Dist: numpy\nRequires-Dist: mpi4py\n"
            "Description-Content-Type: text/markdown\n\n" + (ROOT / "README.md").read_text())


def install(prefix: Path) -> None:
    if not shutil.which("cmake"):
        sys.exit("covey: error: expected cmake on the PATH; load its module, or pip install cmake")
    build = ROOT / "build-wheel"
    options = {"CMAKE_BUILD_TYPE": "Release", "CMAKE_CXX_FLAGS_RELEASE": "-O2 -DNDEBUG",
               "CMAKE_INSTALL_PREFIX": prefix, "COVEY_TESTS": "OFF", "COVEY_PYTHON": "ON",
               "Python_EXECUTABLE": sys.executable, "COVEY_PYTHON_DIRECTORY": ".",
               "CMAKE_INSTALL_BINDIR": "covey/bin", "CMAKE_INSTALL_LIBDIR": "covey/lib",
               "CMAKE_INSTALL_DATADIR": "covey/share"}
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(os.cpu_count() or 1, 8)))
    for arguments in (["--fresh", "-S", str(ROOT), "-B", str(build),
                       *(f"-D{key}={value}" for key, value in options.items()),
                       *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
                      ["--build", str(build), "--parallel", jobs], ["--install", str(build)]):
        if subprocess.run(["cmake", *arguments]).returncode != 0:
            sys.exit("covey: error: CMake has failed; its message is above")


def package_files(prefix: Path) -> dict[str, bytes]:
    """A wheel holds no links, so the library takes the name that programs ask for."""
    library = prefix / "covey" / "lib"
    soname = library / "libcovey.so"
    kept = [library / os.readlink(soname)] if soname.is_symlink() else []
    kept += [path for path in sorted((prefix / "covey").rglob("*"))
             if path.is_file() and library not in path.parents]
    return {str(path.relative_to(prefix)): path.read_bytes() for path in kept}


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Settings = None) -> str:
    """Lets pip find that NumPy or mpi4py is missing before the build, which takes minutes."""
    about = Path(metadata_directory) / f"covey-{version()}.dist-info"
    about.mkdir()
    (about / "METADATA").write_text(metadata(), encoding="utf-8")
    return about.name


def build_wheel(wheel_directory: str, config_settings: Settings = None,
                metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as prefix:
        install(Path(prefix))
        files = package_files(Path(prefix))
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    about = f"covey-{version()}.dist-info"
    files[f"{about}/METADATA"] = metadata().encode()
    files[f"{about}/WHEEL"] = f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    files[f"{about}/entry_points.txt"] = b"[console_scripts]\ncovey = covey_program:main\n"
    files["covey_program.py"] = Path(__file__).with_name("covey_program.py").read_bytes()
    record = ""
    for path, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        record += f"{path},sha256={digest},{len(content)}\n"
    files[f"{about}/RECORD"] = f"{record}{about}/RECORD,,\n".encode()
    name = f"covey-{version()}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / name, "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (0o100755 if path.startswith("covey/bin/") else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    name = f"covey-{version()}"
    with (tempfile.TemporaryDirectory() as folder,
          tarfile.open(Path(sdist_directory) / f"{name}.tar.gz", "w:gz") as archive):
        (Path(folder) / "PKG-INFO").write_text(metadata())
        for path in [Path(folder) / "PKG-INFO", *(ROOT / source for source in SOURCES)]:
            archive.add(path, f"{name}/{path.name}")
    return f"{name}.tar.gz"
