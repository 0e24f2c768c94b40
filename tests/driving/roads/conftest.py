import json
from dataclasses import dataclass

import pytest

from driving.roads.made_maps import slope, write_map, write_raster
from vv.cli.main import main
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset


@dataclass
class Done:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def road(tmp_path, monkeypatch, capsys):
    """`vv road ...` in this process, in a folder that holds town.osm and slope.tif."""
    monkeypatch.chdir(tmp_path)
    write_map(tmp_path / "town.osm")
    write_raster(tmp_path / "slope.tif", slope)

    def run(*words, expect=0):
        monkeypatch.setattr("sys.argv", ["vv", "road", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        done = Done(*capsys.readouterr())
        assert (ended.value.code or 0) == expect, done
        return done

    return run


@pytest.fixture
def first_warnings():
    """What the twin warns of at the start of a case on a road."""

    def start(road, *signals, **scenario):
        state = Twin().reset(Reset({"road": road, **scenario}, {}, 0, 0.05, list(signals)))
        return "\n".join(state.get("warnings", ()))

    return start
