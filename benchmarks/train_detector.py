"""Train variants/animals.onnx, a small one-class detector, on frames and true boxes that the twin makes.

    pip install torch onnx
    python benchmarks/train_detector.py

It takes a few minutes on one thread. The output has YOLOv8's layout: 1 × (4 + classes) × candidates.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from PIL import Image

from vv.driving.twin.records import Array
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset

OUT = Path(__file__).parents[1] / "variants" / "animals.onnx"
WIDTH, HEIGHT, STRIDE = 320, 192, 8
CROP_WIDTH, CROP_HEIGHT = 128, 96
SCENES, STEPS, BATCH = 600, 2000, 16
LEAST_CHANGE = 4.0  # levels, on average over its box: to label a fainter animal would teach the network to guess

Example = tuple[Array, Array]  # a frame, and its boxes as centre and size


def seen(scenario: dict[str, Any], seed: int, headlights: bool) -> tuple[Array, list[dict[str, Any]]]:
    """A frame at twice the network's size, scaled down as the variant scales a camera's."""
    twin = Twin()
    twin.reset(Reset(scenario, {}, seed, 0.1, ["camera_left", "boxes"]))
    state = twin.step({"brake": 1, "headlights": headlights})
    frame = Image.fromarray(state["camera_left"]).resize((WIDTH, HEIGHT), Image.Resampling.BILINEAR)
    return np.array(frame), state["boxes"]


def scene(rng: np.random.Generator) -> list[Example]:
    """One place, with animals and without."""
    ahead = float(np.exp(rng.uniform(np.log(5), np.log(70))))
    objects = [
        {"label": "horse", "ahead": ahead + rng.uniform(0, 4), "left": rng.uniform(-4, 4)}
        | {"length": 2.7 * size, "width": 0.8 * size, "height": 2 * size}
        | {"heading": rng.normal(0, 0.4) + np.pi * (rng.random() < 0.3)}
        for size in rng.uniform(0.8, 1.1, rng.integers(1, 4)).tolist()
    ]
    if rng.random() < 0.25:
        objects.append({"ahead": ahead + 8, "left": rng.uniform(-4, 4), "height": rng.uniform(0.5, 2)})  # no animal
    hour = rng.uniform(7, 17) if rng.random() < 0.7 else rng.uniform(0, 4)
    scenario = {
        "objects": objects,
        "time_of_day": hour * 3600,
        "weather": str(rng.choice(["clear", "clear", "cloudy", "fog", "light_fog", "rain", "snow"])),
        "tree_line": rng.uniform(0, 0.9),
        "internal_step": 0.01,
        "sensors": {"camera": {"height": 2 * HEIGHT, "baseline": 0}},
    }
    seed, headlights = int(rng.integers(2**31)), hour < 6
    (frame, truths), (empty, _) = seen(scenario, seed, headlights), seen(scenario | {"objects": []}, seed, headlights)
    change, boxes = np.abs(frame.astype(int) - empty).max(axis=2), []
    for x, y, width, height in (np.array(truth["box"]) / 2 for truth in truths if truth["label"] == "horse"):
        if change[int(y) : int(y + height) + 1, int(x) : int(x + width) + 1].mean() > LEAST_CHANGE:
            boxes.append((x + width / 2, y + height / 2, width, height))
    return [(frame, np.array(boxes).reshape(-1, 4)), (empty, np.zeros((0, 4)))]


def cropped(rng: np.random.Generator, frame: Array, boxes: Array) -> tuple[Array, Array]:
    """A part of a frame, and for each cell whether it is near an animal's centre, and that animal's box."""
    aim = boxes[rng.integers(len(boxes)), :2] if len(boxes) else np.array([WIDTH, HEIGHT]) / 2  # where the road ends
    if rng.random() < 0.3:
        aim = rng.random(2) * (WIDTH, HEIGHT)
    size = np.array([CROP_WIDTH, CROP_HEIGHT])
    x, y = np.clip(aim - size * rng.uniform(0.25, 0.75, 2), 0, (WIDTH, HEIGHT) - size).astype(int)
    frame = frame.copy()
    if rng.random() < 0.5:
        frame[:6] = frame[-6:] = 114  # the bars round a frame of 16 to 9
    target = np.zeros((5, CROP_HEIGHT // STRIDE, CROP_WIDTH // STRIDE), np.float32)
    rows, columns = np.indices(target.shape[1:]) + 0.5
    for centre_x, centre_y, width, height in sorted(boxes.tolist(), key=lambda box: box[3]):  # the nearest is last
        right, down = (centre_x - x) / STRIDE - columns, (centre_y - y) / STRIDE - rows
        near = (np.abs(right) <= max(0.75, width / STRIDE / 6)) & (np.abs(down) <= max(0.75, height / STRIDE / 6))
        for channel, value in enumerate((right, down, np.log(width / STRIDE), np.log(height / STRIDE), 1)):
            target[channel] = np.where(near, value, target[channel])
    crop = frame[y : y + CROP_HEIGHT, x : x + CROP_WIDTH] * np.float32(rng.uniform(0.8, 1.2) / 255)
    return crop.transpose(2, 0, 1), target


class Detector(torch.nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        layers, before = [], 3
        for channels, stride, spread in ((12, 2, 1), (24, 2, 1), (32, 2, 1), (32, 1, 1), (32, 1, 2), (32, 1, 3)):
            convolution = torch.nn.Conv2d(before, channels, 3, stride, spread, spread, bias=False)
            layers += [convolution, torch.nn.BatchNorm2d(channels), torch.nn.ReLU()]
            before = channels
        self.cells = torch.nn.Sequential(*layers, torch.nn.Conv2d(before, 5, 1))
        self.cells[-1].bias.data = torch.tensor([0, 0, 1, 1, -3.0])
        rows, columns = np.indices((HEIGHT // STRIDE, WIDTH // STRIDE)) + 0.5
        self.centres = torch.tensor(np.array([columns, rows]), dtype=torch.float32)

    def forward(self, images: Any) -> Any:
        cells = self.cells(images)
        parts = (cells[:, :2] + self.centres) * STRIDE, cells[:, 2:4].exp() * STRIDE, cells[:, 4:].sigmoid()
        return torch.cat(parts, 1).flatten(2)


def train(examples: list[Example], rng: np.random.Generator) -> Detector:
    network = Detector()
    network.to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 1e-2, total_steps=STEPS, pct_start=0.15)
    for step in range(STEPS):
        batch = [cropped(rng, *examples[index]) for index in rng.integers(len(examples), size=BATCH)]
        images, targets = (torch.tensor(np.array(part)) for part in zip(*batch, strict=True))
        cells, near = network.cells(images.contiguous(memory_format=torch.channels_last)), targets[:, 4:]
        loss = torch.nn.functional.binary_cross_entropy_with_logits(cells[:, 4:], near, reduction="sum")
        loss = (loss + ((cells[:, :4] - targets[:, :4]).abs() * near).sum()) / (near.sum() + 1)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        if step % 100 == 0:
            print(f"step {step}: loss {loss.item():.2f}", flush=True)
    network.eval()
    return network


def main() -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = train([example for _ in range(SCENES) for example in scene(rng)], rng)
    out, blank = sys.argv[1] if sys.argv[1:] else str(OUT), torch.zeros(1, 3, HEIGHT, WIDTH)
    torch.onnx.export(network, (blank,), out, input_names=["images"], opset_version=17, dynamo=False)
    model = onnx.load(out)
    onnx.helper.set_model_props(model, {"names": "{0: 'horse'}"})  # where Ultralytics keeps a model's labels
    onnx.save(model, out)


if __name__ == "__main__":
    main()
