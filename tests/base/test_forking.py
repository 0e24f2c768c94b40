import os
import sys
import threading

import pytest

from vv.base import waiting
from vv.base.forking import spread


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux makes copies")
def test_work_is_shared_and_comes_back_in_order():
    done = list(spread(lambda index: (index, os.getpid()), 10, 3))
    assert [index for index, _ in done] == list(range(10)) and len({process for _, process in done}) == 3


def test_what_a_copy_dies_of_is_done_again_or_raised_here():
    owner = os.getpid()
    assert list(spread(lambda index: index if os.getpid() == owner or index < 7 else os._exit(9), 10, 2)) == [
        *range(10)
    ]
    with pytest.raises(ZeroDivisionError):
        list(spread(lambda index: 1 / (index - 8), 10, 2))


def test_long_work_is_announced_to_a_command(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0.01)
    said, heard = [], threading.Event()
    with waiting.heard_by(lambda text: (said.append(text), heard.set())), waiting.announced(lambda: "Reading a.csv"):
        assert heard.wait(30)
    assert said[0].startswith("Reading a.csv (")
