"""Unit tests of the controller. To renew their report: python -m pytest tests --junitxml evidence/unit.xml"""

import math
import runpy
from pathlib import Path

Cruise = runpy.run_path(str(Path(__file__).parents[1] / "variants" / "acc.py"))["Cruise"]


def mode_after_losing_the_target_for(seconds: float) -> str:
    controller, inputs = Cruise(), {"speed": 25.0, "wanted_speed": 25.0, "lead_speed": 25.0}
    controller.step(0.0, inputs | {"gap": 50.0})
    return str(controller.step(seconds, inputs | {"gap": math.nan})["mode"])


def test_a_lost_target_is_remembered() -> None:
    assert mode_after_losing_the_target_for(1.0) == "FOLLOW"


def test_a_lost_target_is_given_up_in_the_end() -> None:
    assert mode_after_losing_the_target_for(1.1) == "CRUISE"
