"""A program that imports what every chapter needs, then forks a kernel for each line it reads.

Importing takes longer than most chapters do. Each line is a folder and a kernel's arguments, as
JSON, and is answered by the kernel's process id. The kernels end when this program does.
"""

import gc
import importlib
import json
import os
import signal
import sys
from contextlib import suppress

import psutil

# Not JAX, whose threads do not survive a fork, nor `show`, which must find a kernel running.
SHARED = ("ipykernel.kernelapp", "ipykernel.debugger", "matplotlib.pyplot", "lobster_analysis")
SEVERAL = 3  # kernels, from which on it pays to share what only most chapters use


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever else is printed must not be taken for an answer
    os.environ["JPY_PARENT_PID"] = str(os.getpid())
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # the debugger's advice, printed on import
    _import(*SHARED)
    sys.modules["pandas"].set_option("display.max_columns", 20)  # as when a kernel imports it
    signal.signal(signal.SIGCHLD, _bury)
    for count, line in enumerate(sys.stdin, 1):
        if count == SEVERAL:
            _import("scipy.stats")
        if kernel := os.fork():
            print(kernel, file=answers, flush=True)
        else:
            answers.close()
            return _become_kernel(*json.loads(line))
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for left in psutil.Process().children():
        left.kill()
        left.wait()  # or `time` would not count its work
    os._exit(0)


def _import(*names: str) -> None:
    gc.disable()  # importing makes little garbage, and much to search
    for name in names:
        importlib.import_module(name)
    gc.freeze()
    gc.enable()


def _bury(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _become_kernel(folder: str, arguments: list[str]) -> None:
    from ipykernel.kernelapp import launch_new_instance

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.setsid()
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    launch_new_instance(arguments)


if __name__ == "__main__":
    main()
