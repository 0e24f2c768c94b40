"""An environment as a simulator. Each case gets a new one, so that nothing is carried over."""

from __future__ import annotations

import importlib
import math
import random
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs import registration

from vv.adapters.gymnasium.places import action_of, find
from vv.adapters.gymnasium.settings import GymnasiumSettings, Signal, read_scenario
from vv.adapters.gymnasium.step_length import step_length
from vv.base.periods import is_due
from vv.base.problems import closest
from vv.base.units import DATA
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

STEP_TOLERANCE = 1e-4  # relative; well above the rounding of a float32, and 0.03333 s passes for 1/30 s


def _with_version(name: str) -> str:
    """As in `gymnasium.make`, an id without a version means the latest."""
    namespace, bare, version = registration.parse_env_id(name)
    latest = registration.find_highest_version(namespace, bare) if version is None else version
    return str(registration.get_env_id(namespace, bare, latest))


class Environment:
    """A Gymnasium environment behind the simulator protocol."""

    def __init__(self, settings: GymnasiumSettings) -> None:
        self.settings = settings
        self.signals = {name: str(signal.unit) for name, signal in settings.signals.items()}
        self.commands = {name: str(command.unit) for name, command in settings.commands.items()}
        module, _, name = settings.id.rpartition(":")
        try:
            if module:
                importlib.import_module(module)
            name = _with_version(name)
            entry = gymnasium.spec(name).entry_point
        except (ImportError, gymnasium.error.Error) as error:
            hint = "" if module else " An environment from another package or file is written module:Name-v0."
            raise CannotSimulate(f'cannot find the environment "{settings.id}": {error}{hint}') from None
        self.name = f"{module}:{name}" if module else name
        # Another package's environment may wrap a program or files of which vv knows nothing.
        is_gymnasiums = not module and str(entry).startswith("gymnasium.")
        self.version = gymnasium.__version__ if settings.version is None and is_gymnasiums else settings.version
        self.env: Any = None

    def reset(self, case: Reset) -> dict[str, Any]:
        self.close()
        arguments = read_scenario(case.scenario, case.parameters)
        options = arguments.pop("options", None)
        random.seed(case.seed)  # for an environment that draws from the global generators
        np.random.seed(case.seed % 2**32)
        self.env = gymnasium.make(self.name, **arguments)
        known: Any = getattr(self.env.unwrapped, "default_config", dict)()  # highway-env takes any key in silence
        for key in (key for key in arguments.get("config", ()) if known and key not in known):
            if meant := closest(str(key), known, 0.85):
                raise CannotSimulate(f'{self.name} has no setting "config.{key}"; did you mean "{meant}"?')
        observation, info = self.env.reset(seed=case.seed, options=options)
        self.case, self.index = case, 0
        own = self._own_step = self._step_length()
        self._repeats = round(case.step / own)
        if not math.isclose(self._repeats * own, case.step, rel_tol=STEP_TOLERANCE):
            raise CannotSimulate(f"{self.name} takes steps of {own:g} s: make the matrix's step that, or a multiple")
        return self._read(observation, 0.0, False, False, info)

    def _step_length(self) -> float:
        return self.settings.step or step_length(self.env) or self.case.step

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        if self._has_ended:  # a signal named "done" takes the place of the reason that would have ended the case
            raise CannotSimulate('the episode has ended, but the case goes on: give the signal "done" another name')
        ports = [(self.settings.commands[name], value) for name, value in commands.items()]
        values = {port.place: value if port.unit == DATA else value / port.scale for port, value in ports}
        action, total = action_of(self.env.action_space, values), 0.0
        self.index += 1
        for _ in range(self._repeats):
            observation, reward, terminated, truncated, info = self.env.step(action)
            total = total + reward
            if not math.isclose(now := self._step_length(), self._own_step, rel_tol=STEP_TOLERANCE):
                raise CannotSimulate(f"{self.name} changed its step from {self._own_step:g} s to {now:g} s in a case")
            if terminated or truncated:
                break
        return self._read(observation, total, terminated, truncated, info)

    def _read(self, observation: Any, reward: Any, terminated: bool, truncated: bool, info: Any) -> dict[str, Any]:
        self._has_ended = bool(terminated or truncated)
        given = {"observation": observation, "reward": reward, "info": info, "env": self.env.unwrapped}
        given |= {"terminated": terminated, "truncated": truncated}
        signals: dict[str, Any] = {"done": "terminated" if terminated else "truncated" if truncated else None}
        for name in self.case.signals:
            if name not in self.case.periods or is_due(self.index, self.case.step, self.case.periods[name]):
                signals[name] = self._value(name, self.settings.signals[name], given)
        return signals

    def _value(self, name: str, signal: Signal, given: dict[str, Any]) -> Any:
        if signal.place.startswith("render") and "render" not in given:
            if self.env.render_mode != "rgb_array":
                raise CannotSimulate(f'the signal "{name}" needs render_mode: rgb_array in the scenario')
            given["render"] = self.env.render()
        try:
            value = find(given, signal.place)
        except LookupError as error:
            if signal.default is None and (self.index or not signal.place.startswith("info.")):
                raise CannotSimulate(f'cannot read the signal "{name}": {error}') from None
            return signal.default  # most environments fill `info` only when they step
        if signal.unit == DATA or value is None:
            return value
        number = np.asarray(value)
        if number.size != 1 or number.dtype.kind not in "biuf":
            hint = f"name one number, as in {signal.place}.0, or give it the unit data"
            raise CannotSimulate(f'the signal "{name}" is {value!r:.60}: {hint}')
        return float(number.item()) * signal.scale

    def close(self) -> None:
        env, self.env = self.env, None
        if env is not None:
            env.close()
