"""A fresh kernel for each notebook: this Python, whatever other kernels are installed."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from nbclient import NotebookClient
from nbformat import NotebookNode

from .chapters import BuildError
from .markup import BUILDING

LONGEST_CELL = 3600  # seconds
# For JAX's compiler, which takes these only from the environment. Making one program of the
# assessment's loop over years speeds up a gradient, and not unrolling loops speeds up compiling.
XLA_FLAGS = (
    "--xla_backend_extra_options="
    "xla_cpu_small_while_loop_byte_threshold=100000000,xla_cpu_disable_loop_unrolling"
)
CAN_FORK = sys.platform == "linux"  # Windows cannot, and macOS's own libraries may crash


def new_client(notebook: NotebookNode, folder: str, **options: Any) -> NotebookClient:
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    return NotebookClient(
        notebook,
        km=manager,
        timeout=LONGEST_CELL,
        record_timing=False,
        resources={"metadata": {"path": folder}},
        extra_arguments=["--log-level=ERROR"],
        **options,
    )


class Kernels:
    """Kernels that share their imports and what JAX has compiled."""

    def __init__(self, *, building: bool = True) -> None:
        self._compiled = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        defaults = {
            "XLA_FLAGS": XLA_FLAGS,
            "JAX_PLATFORMS": "cpu",  # or JAX remarks on any graphics card that it cannot use
            "JAX_COMPILATION_CACHE_DIR": self._compiled.name,
            "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0.1",
            "JAX_COMPILATION_CACHE_MAX_SIZE": str(2**31),  # only a cache with a limit takes locks
        }
        # Every core has a chapter, so a library's own threads would only compete with them.
        ours = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PJRT_NPROC"], "1")
        ours |= {"JAX_CPU_ENABLE_ASYNC_DISPATCH": "0", BUILDING: "1" * building}
        ours["MALLOC_TOP_PAD_"] = str(2**26)  # or glibc hands back each large array's memory
        # A kernel would choose this itself, but only after matplotlib has been imported.
        ours["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
        self._environment = defaults | dict(os.environ) | ours
        self._clients: list[NotebookClient] = []
        self._nursery: Any = None
        self._turn = threading.Lock()
        if CAN_FORK:
            self._nursery = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("nursery.py")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                env=self._environment,
                start_new_session=True,  # an interrupt is for the builder to report
            )

    def run(self, notebook: NotebookNode, *, allow_errors: bool) -> None:
        """Fill in the notebook's outputs, in an empty folder."""
        # On Windows, a kernel that has just been killed may still hold its folder.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            client = new_client(
                notebook, folder, allow_errors=allow_errors, shutdown_kernel="immediate"
            )
            self.supply(client.km)
            self._clients.append(client)
            client.execute(env=self._environment, cleanup_kc=True)

    def supply(self, manager: Any) -> None:
        """Have a Jupyter kernel manager fork its kernel, where that can be done."""
        if self._nursery:
            manager.provisioner = _Forker(parent=manager, kernel_spec=manager.kernel_spec)
            manager.provisioner.fork = self._fork

    def kill(self) -> None:
        for client in self._clients:
            process = getattr(getattr(client.km, "provisioner", None), "process", None)
            if process:
                process.kill()
        if self._nursery:
            self._nursery.kill()

    def _fork(self, folder: str, arguments: list[str]) -> int:
        with self._turn:
            try:
                self._nursery.stdin.write(json.dumps([folder, arguments]).encode() + b"\n")
                return int(self._nursery.stdout.readline())
            except (BrokenPipeError, ValueError):
                raise BuildError("Python stopped before it could run a chapter.") from None

    def close(self) -> None:
        if self._nursery:
            self._nursery.communicate()
        self._compiled.cleanup()


class _Forker(LocalProvisioner):
    fork: Callable[[str, list[str]], int]
    process: Any

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        self.process = _Forked(self.fork(kwargs["cwd"], cmd[cmd.index("-f") :]))
        return self.connection_info


class _Forked:
    """As much of `subprocess.Popen` as Jupyter uses, for a process that is not our own child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self._process = psutil.Process(pid)

    def poll(self) -> int | None:
        with suppress(psutil.NoSuchProcess):
            if self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    wait = poll  # Jupyter waits only once it has seen the process end

    def send_signal(self, number: int) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)
