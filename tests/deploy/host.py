"""This machine in place of a container engine: each container's command is a process on loopback."""

import os
import re
import signal
import socket
import subprocess
import time
from contextlib import suppress

import platformdirs

from tests.deploy.files import PATH

LOOPBACK = "127.0.0.1"
# These choose a library's code for the processor. Stores have the same bits only where that is the same.
PROCESSOR = "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "NUMBA_CPU_", "NPY_DISABLE_CPU_FEATURES"
PATIENCE_S = 600  # the workers may have to compile


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with suppress(ConnectionRefusedError), socket.create_connection((LOOPBACK, int(port))):
        return True
    return False


class Host:
    """Starts processes that share no folder, and get only the environment that they are given."""

    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self.replacements = {}  # what a file says -> what stands for it here

    def localised(self, text):
        pattern = "|".join(map(re.escape, sorted(self.replacements, key=len, reverse=True)))
        whole_words = rf"(?<![\w.-])(?<!:/)(?:{pattern or '(?!)'})(?![\w.-])"
        return re.sub(whole_words, lambda match: str(self.replacements[match[0]]), text)

    def start(self, name, command, environment):
        home = self.folder / name
        home.mkdir()
        # Only to save time, the processes share the compiled kernels and Matplotlib's list of fonts.
        shared = {
            "NUMBA_CACHE_DIR": platformdirs.user_cache_path("seisdask") / "kernels",
            "MPLCONFIGDIR": platformdirs.user_cache_path("matplotlib"),
        }
        variables = {key: os.environ.get(key, str(path)) for key, path in shared.items()}
        variables |= {key: value for key, value in os.environ.items() if key.startswith(PROCESSOR)}
        variables |= {"PATH": PATH, "HOME": str(home), "TMPDIR": str(home), "OMP_NUM_THREADS": "1"}
        variables |= {
            key: value if key == "PATH" else self.localised(value) for key, value in environment.items()
        }
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command, cwd=home, env=variables, stdout=log, stderr=log, start_new_session=True
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def wait_for(self, name, condition):
        """The first true value of a condition, which must come while a process lives."""
        deadline = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert self.processes[name].poll() is None and time.monotonic() < deadline, self.log(name)
            time.sleep(0.2)
        return value

    def finish(self, name, watching=()):
        """Wait for a process to succeed, for as long as those that it depends on are alive."""

        deadline = time.monotonic() + PATIENCE_S
        while self.processes[name].poll() is None and time.monotonic() < deadline:
            for other in watching:
                assert self.processes[other].poll() is None, self.log(other)
            time.sleep(0.2)
        assert self.processes[name].poll() == 0, self.log(name)

    def close(self):
        for process in self.processes.values():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
