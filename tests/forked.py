"""The `vv` command, in a process that is forked from one that has the libraries loaded.

Loading them is most of a small command's time, and the tests give hundreds of commands. Under `pytest --quick`, this
script stands in for `vv`, except in the README's commands and those that a test signals or gives an environment.
Forked commands share one order of imports and one hash seed, so without `--quick` every command starts afresh.
"""

import gc
import importlib
import json
import os
import select
import signal
import socket
import sys

ADDRESS = "VV_TEST_FORKS"  # the environment variable that names the server's socket
TIMEOUT = 300  # s
COMMAND = [sys.executable, "-I", "-S", __file__]
LOADED = (
    *("vv.cli.main", "vv.cli.progress", "vv.cli.summary", "vv.report.write", "vv.workflows.run"),
    *("vv.workflows.verify", "vv.driving.roads.description", "vv.exchange.exporting", "vv.exchange.importing"),
    *("pydantic.type_adapter", "pydantic.types", "lark", "networkx", "numpy.ma", "scipy.stats", "weasyprint"),
)


def start_server(address):
    """It ends when its standard input does."""
    import subprocess

    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        number = listener.fileno()
        command = [sys.executable, __file__, "--serve-forks", str(number)]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[number])
    os.environ[ADDRESS] = address
    return server


def _serve(listener):
    """Returns only in a forked process, with the connection that it is to answer."""
    for name in LOADED:
        importlib.import_module(name)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while listener in select.select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            return connection
        connection.close()
    sys.exit()


def _answer(connection):
    """Run the command as `python -m vv` would in the asker's place, and send its exit code."""
    _, files, *_ = socket.recv_fds(connection, 1, 3)
    words, cwd, env, cores = json.loads(connection.makefile().readline())
    if child := os.fork():
        connection.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os._exit(0)
    connection.close()
    for number, file in enumerate(files):
        os.dup2(file, number)
        os.close(file)
    # The server's stream objects remember what its files were, such as whether they could seek.
    sys.stdin = sys.__stdin__ = os.fdopen(0, closefd=False)
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w", closefd=False)
    sys.stderr = sys.__stderr__ = os.fdopen(2, "w", buffering=1, closefd=False)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    os.sched_setaffinity(0, cores)
    sys.argv, sys.path[0] = ["vv", *words], cwd
    signal.alarm(TIMEOUT)
    importlib.import_module("vv.cli.main").main()


def _ask(words):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(os.environ[ADDRESS])
        socket.send_fds(connection, [b"."], [0, 1, 2])
        order = [words, os.getcwd(), dict(os.environ), list(os.sched_getaffinity(0))]  # noqa: PTH109
        connection.sendall(f"{json.dumps(order)}\n".encode())
        sys.exit(int(connection.makefile().read()))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve-forks"]:
        with socket.socket(fileno=int(sys.argv[2])) as listener:
            connection = _serve(listener)
        _answer(connection)
    else:
        _ask(sys.argv[1:])
