"""The twin's camera and LIDAR against MuJoCo's software rendering and ray casting of the same solids.

MuJoCo needs the Debian package libosmesa6. It draws no shadows, haze or texture here, and one sample a pixel.
"""

from __future__ import annotations

import atexit
import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from measure import VV, Figure, best_time, cost_of
from vv.driving.sensors.lidar import beams
from vv.driving.sensors.rays import RayOrigin
from vv.driving.sensors.scene import ALBEDO, BOX, CONE, COS, HALF, SHAPE, SIN
from vv.driving.twin.records import Array
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset

SLOPE, CONE_SIDES, AIM = 0.036, 12, 0.030
HORSE = {"label": "horse", "length": 2.7, "width": 0.8, "height": 2.0}
HERD = [HORSE | {"ahead": ahead, "left": left} for ahead, left in ((20, 0), (21.4, 2.2), (22.4, -2))]


def _words(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.6g}" for number in numbers)


def same_scene(solids: Array, view: RayOrigin, field_of_view: float) -> str:
    """As MJCF. MuJoCo has no cone, so each is a small mesh."""
    turns = np.arange(CONE_SIDES) * math.tau / CONE_SIDES
    cone = np.vstack([np.column_stack([np.cos(turns), np.sin(turns), -np.ones(CONE_SIDES)]), (0, 0, 1)])
    meshes, geoms = [], []
    for index, solid in enumerate(solids):
        shape = f'type="{"box" if solid[SHAPE] == BOX else "ellipsoid"}" size="{_words(solid[HALF:COS])}"'
        if solid[SHAPE] == CONE:
            meshes.append(f'<mesh name="m{index}" vertex="{_words((cone * solid[HALF:COS]).ravel())}"/>')
            shape = f'type="mesh" mesh="m{index}"'
        place = f'pos="{_words(solid[:HALF])}" euler="0 0 {math.atan2(solid[SIN], solid[COS])}"'
        geoms.append(f'<geom {shape} {place} rgba="{_words(np.sqrt(solid[ALBEDO:]))} 1"/>')
    upright = math.degrees(2 * math.atan(math.tan(field_of_view / 2) * 360 / 640))
    right_and_up = _words([*(-part for part in view.axes[1]), *view.axes[2]])
    return f"""<mujoco><compiler angle="radian"/><statistic extent="20"/>
      <visual><quality offsamples="0" shadowsize="0" numslices="12" numstacks="8"/></visual>
      <asset>{"".join(meshes)}</asset>
      <worldbody><light directional="true" dir="0.3 0.3 -1" castshadow="false"/>
        <camera name="eye" pos="{_words(view.eye)}" xyaxes="{right_and_up}" fovy="{upright}"/>
        <geom type="plane" size="1000 1000 100" zaxis="{-SLOPE} 0 1"/>{"".join(geoms)}</worldbody></mujoco>"""


def rivals(twin: Twin) -> tuple[Callable[[], Array], Callable[[], Array]]:
    """MuJoCo's frame, and its range for each beam."""
    os.environ["MUJOCO_GL"] = "osmesa"
    import mujoco

    camera, lidar = twin.scenario.sensors.camera, twin.scenario.sensors.lidar
    view = twin.raw.viewpoint(camera.setback, camera.baseline / 2, camera.elevation)
    solids = twin.raw.scene.solids(*view.eye[:2])
    model = mujoco.MjModel.from_xml_string(same_scene(solids, view, camera.field_of_view))
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    renderer = mujoco.Renderer(model, camera.height, camera.width)
    atexit.register(renderer.close)

    def frame() -> Any:
        renderer.update_scene(data, "eye")
        return renderer.render()

    eye, axes = twin.raw.viewpoint(lidar.setback, 0.0, lidar.elevation)
    rays = (beams(lidar.horizontal, lidar.vertical)[0].reshape(-1, 3) @ np.array(axes)).ravel()
    hit, ranges = np.empty(len(rays) // 3, np.int32), np.empty(len(rays) // 3)

    def scan() -> Array:
        mujoco.mj_multiRay(model, data, np.array(eye), rays, None, 1, -1, hit, ranges, None, len(hit), lidar.max_range)
        return ranges

    return frame, scan


def standing(time_of_day: str, weather: str) -> Twin:
    twin = Twin()
    scenario = {"slope": SLOPE, "objects": HERD, "time_of_day": time_of_day, "weather": weather}
    twin.reset(Reset(scenario, {}, 0, 0.1, ["camera_left", "lidar"]))
    return twin


def figures() -> Iterator[Figure]:
    day, night = standing("10:00", "clear"), standing("00:00", "snow")
    frame, scan = (best_time(work, 20) for work in rivals(day))
    for what, twin, name, lamps, theirs in (
        ("A 640 × 360 frame by day", day, "camera_left", 0.0, frame),
        ("The same, in headlights and snow", night, "camera_left", night.scenario.vehicle.headlights, frame),
        ("A 16 × 900 scan", day, "lidar", 0.0, scan),
    ):
        ours = best_time(partial(twin.raw.read, name, 0, lamps), 20)
        yield Figure(what, f"{ours * 1e3:.1f} ms / MuJoCo's {theirs * 1e3:.1f} ms", ours / theirs, 1)
        yield Figure("  against the aim", f"{ours * 1e3:.1f} ms / {AIM * 1e3:.0f} ms", ours / AIM, 1)
    with tempfile.TemporaryDirectory() as project:
        subprocess.run([*VV, "init", project], check=True, stdout=subprocess.DEVNULL)
        for matrix, at_most in (("camera.yaml", 1), ("release.yaml", None)):
            seconds = cost_of([*VV, "run", f"{project}/testmatrix/{matrix}"]).seconds
            yield Figure(f"{matrix}, with the PDF", f"{seconds:.1f} s / 60 s", seconds / 60, at_most)
