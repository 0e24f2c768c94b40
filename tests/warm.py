"""Compile vv's numerical code once, which the tests' processes would otherwise each do, side by side."""

from vv.driving.twin.simulator import RAW_SENSORS, Twin
from vv.plan.covering import covering_array
from vv.plan.rules import Rules
from vv.protocol.messages import Reset

Twin().reset(Reset({"objects": [{"ahead": 20}]}, {}, 0, 0.1, ["boxes", *RAW_SENSORS]))
covering_array(Rules([3] * 5, []), 2)
