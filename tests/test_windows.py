"""vv with the modules and calls hidden that Windows lacks. This is not Windows itself."""

import subprocess
import sys

import pytest

from recorded import write_log, write_requirements
from vv.base.posix import command_words

HIDING = """
import os, signal, subprocess, sys, selectors, asyncio, multiprocessing.connection, tempfile, shutil, threading
for name in ("fcntl", "pwd", "grp", "resource", "termios", "tty", "pty", "readline"):
    sys.modules[name] = None
for name in "fork killpg setsid getuid getpgid waitid sched_getaffinity sysconf O_NONBLOCK mkfifo".split():
    delattr(os, name)
for name in "SIGKILL SIGHUP SIGALRM SIGCHLD SIGPIPE SIGQUIT SIGUSR1 alarm setitimer pthread_sigmask".split():
    delattr(signal, name)
import platform
platform.uname = lambda: platform.uname_result("Windows", "desk", "11", "10", "AMD64")
from vv.cli.main import main
main()
"""


def on_a_desk(project, *words):
    return subprocess.run([sys.executable, "-c", HIDING, *words], cwd=project.folder, capture_output=True, text=True)


def test_all_that_starts_no_simulator_works(project):
    assert project.vv("run", "matrix.yaml", "--no-pdf", "--out", "run").returncode in (0, 1)
    write_requirements("max(v) < 2", path=project.folder / "r.yaml")
    write_log(project.folder / "a.csv", "time,v", (0, 1), (1, 0), (2, 1))
    for command in (
        "check matrix.yaml",
        "plan matrix.yaml",
        "verify r.yaml a.csv --out verified",
        "report verified --no-pdf",
        "diff run run",
        "compare a.csv a.csv --signal v --json",
        "log info a.csv",
        "trace --project matrix.yaml --out trace.html",
        "export matrix.yaml --out all.reqif",
        "import all.reqif --out back/r.yaml",
        "review --all --project matrix.yaml",
        "schema matrix",
        "init fresh",
        "road --help",
        "--help",
    ):
        done = on_a_desk(project, *command.split())
        assert done.returncode == 0, (command, done.stderr)


@pytest.mark.parametrize("command", ["run matrix.yaml", "debug matrix.yaml 1", "sim check twin", "serve --port 0"])
def test_the_others_say_to_use_wsl(project, command):
    done = on_a_desk(project, *command.split())
    assert (done.returncode, "use WSL" in done.stderr) == (2, True), done.stderr


def test_backslashes_in_a_command_survive():
    assert command_words(r"""C:\Sim\run.exe ..\a.json "D:\my sim" my\ file \"""") == [
        r"C:\Sim\run.exe",
        r"..\a.json",
        r"D:\my sim",
        "my file",
        '"',
    ]
