"""Start a campaign, and disturb it. As a script, the long test behind `make chaos`."""

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from projects import VV, Project, outcomes


def start(project, *flags, **options):
    command = [*VV, "run", "matrix.yaml", "--out", "out", "--no-pdf", "--jobs", "2", *flags]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=project.folder, **(quiet | options))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def family(process):
    with contextlib.suppress(psutil.Error):
        return psutil.Process(process.pid).children(recursive=True)
    return []


def seen(processes, look):
    """Each process with what `look` finds of it. One that has ended meanwhile is left out."""
    found = {}
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            found[process] = look(process)
    return found


def running(processes, word):
    """The processes with this word in their command."""
    return [process for process, command in seen(processes, psutil.Process.cmdline).items() if word in command]


def files_in(folder):
    """Unlike `Path.glob`, it bears with folders that are removed while it looks."""
    return [Path(here, name) for here, _, names in os.walk(folder) for name in names]


def free_port():
    """The first of two. They lie below the ports that the system hands out, where a dialler could meet itself."""
    for port in range(20_000 + os.getpid() % 5000 * 2, 32_000, 2):
        with contextlib.suppress(OSError), contextlib.ExitStack() as held:
            for own in (port, port + 1):
                held.enter_context(socket.create_server(("127.0.0.1", own)))
            return port


def is_alive(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def assert_all_end(processes):
    try:
        wait_for(lambda: not any(map(is_alive, processes)), seconds=5)
    finally:
        for process in filter(is_alive, processes):
            process.kill()


def logs(project):
    return {path.name: path.stat().st_mtime_ns for path in (project.folder / "out/logs").glob("*.parquet")}


def held(project, condition):
    """Make the controller wait while the condition holds and the file that this returns is there."""
    file = project.folder / "hold"
    wait = f"while ({condition}) and __import__('os').path.exists({str(file)!r}): __import__('time').sleep(0.01)"
    project.edit("control.py", "        return {", f"        {wait}\n        return {{")
    return file


def slowed(project, repeats):
    project.edit("control.py", "        return {", "        __import__('time').sleep(0.002)\n        return {")
    project.append("matrix.yaml", f"repeats: {repeats}")
    return project


def chaos(project, kills, seed):
    """Kill vv, workers, simulators and their reapers at random, resume, and compare with an undisturbed run."""
    rng, began = random.Random(seed), time.monotonic()
    expected = outcomes(project.run("--jobs", "2", out="clean"))
    length, done, rounds = time.monotonic() - began, 0, 0
    while done < kills:
        for attempt in range(3):
            process = start(project, *(["--fresh"] if attempt == 0 else []))
            met = set()
            while done < kills:
                time.sleep(rng.uniform(0, length / 2))
                if process.poll() is not None:
                    break
                met.update(now := family(process))
                with contextlib.suppress(psutil.Error):
                    victim = rng.choice([psutil.Process(process.pid)] * 2 + now)
                    victim.send_signal(rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
                    done += 1
            assert process.wait() in (1, 3, 130, -signal.SIGKILL, -signal.SIGTERM)
            assert_all_end(met)
        assert outcomes(project.run("--jobs", "2", expect=1)) == expected
        rounds += 1
    return done, rounds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        done, rounds = chaos(
            slowed(Project.cart(Path(folder)), 10), kills=200, seed=int(sys.argv[1]) if sys.argv[1:] else 0
        )
    print(f"{done} kills in {rounds} campaigns: every one ended with the results of an undisturbed run.")
