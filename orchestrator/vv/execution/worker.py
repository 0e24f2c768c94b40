"""A worker process. Variants run here, apart from vv, so that no fault of theirs can end a run."""

from __future__ import annotations

import gc
import mmap
import os
import sys
from multiprocessing.connection import Connection
from typing import Any

from vv.base.debugging import refuse_breakpoints
from vv.execution.runner import Runner


def main(channel_file: int, pulse_file: int) -> None:
    gc.freeze()
    gc.set_threshold(20_000)
    os.set_inheritable(channel_file, False)
    channel = Connection(channel_file)
    pulse: Any = memoryview(mmap.mmap(pulse_file, 0)).cast("q")
    os.close(pulse_file)
    config, output_folder, env = channel.recv()
    refuse_breakpoints()
    runner = Runner(config, output_folder, pulse, env)
    try:
        while True:
            method, *arguments = channel.recv()
            channel.send(getattr(runner, method)(*arguments))
    except (EOFError, ConnectionError):
        pass
    finally:
        runner.close()
        runner.programs.close()
        runner.observation.close()
    os._exit(0)  # a thread that a variant left running must not keep the process alive


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
