"""Starts the program that pip installs inside the package. Importing that would start MPI."""
import os
import signal
import sys
from pathlib import Path


def main() -> None:
    for ignored_by_python in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(ignored_by_python, signal.SIG_DFL)
    program = Path(__file__).with_name("covey") / "bin" / "covey"
    os.execv(program, [str(program), *sys.argv[1:]])
