"""C1: a YOLO network in an ONNX file, run on camera frames. docs/explanation/sensors.md lists the settings.

A fault in the settings or the model ends the case through `sys.exit`, whose message vv shows as it stands.
"""

import ast
import contextlib
import functools
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from yolo_outputs import (
    GRIDS,
    LARGEST_FRACTION,
    LAYOUTS,
    Anchors,
    Array,
    box_fault,
    decode,
    fitting_layouts,
    suppress,
    yolox_cells,
)

BARS = 114  # the grey round a frame that does not fill the network's input, as in YOLO's training
KERAS_BARS, KERAS_SIZE = 128, (416, 416)  # as the ONNX Model Zoo feeds its YOLOv3 and Tiny YOLOv3
USUAL_SIZE = (640, 640)
INPUT_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16, "tensor(uint8)": np.uint8}
# The classes of COCO, by Lin et al., in the order in which YOLO networks number them.
COCO = (
    "person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,stop sign,parking meter,"
    "bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,backpack,umbrella,handbag,tie,suitcase,frisbee,"
    "skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,surfboard,tennis racket,bottle,wine glass,"
    "cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,couch,"
    "potted plant,bed,dining table,toilet,tv,laptop,mouse,remote,keyboard,cell phone,microwave,oven,toaster,sink,"
    "refrigerator,book,clock,vase,scissors,teddy bear,hair drier,toothbrush"
)


def _last_words(error: Exception) -> str:
    return " ".join(str(error).split()).rpartition("failed:")[2].strip(" .")[:200]


@functools.lru_cache(maxsize=4)
def _session(model: str) -> Any:
    try:
        import onnxruntime
    except ImportError:
        sys.exit("""this needs onnxruntime, from the "onnx" extra: pip install '.[onnx]' in vv's folder""")
    if not Path(model).is_file():
        sys.exit(f"there is no model file {model}; its path starts from the architecture's folder")
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # vv runs a case on each core
    options.log_severity_level = 4
    try:
        return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # its exceptions share no other base
        sys.exit(f"{model} is not an ONNX model that onnxruntime can load: {_last_words(error)}")


def _own_labels(session: Any) -> list[str]:
    """Those that Ultralytics' exporter writes into a model."""
    try:
        names = ast.literal_eval(session.get_modelmeta().custom_metadata_map["names"])
        return [str(names[index]) for index in range(len(names))]
    except (LookupError, ValueError, SyntaxError, TypeError):
        return []


def _is_size(size: Any) -> bool:
    is_pair = isinstance(size, list | tuple) and len(size) == 2
    return is_pair and all(isinstance(side, int | float) and side >= 1 and side % 1 == 0 for side in size)


def _own_size(model: str, session: Any) -> Sequence[int] | None:
    """The width and height for which Ultralytics exported a model. It writes the height first."""
    if (text := session.get_modelmeta().custom_metadata_map.get("imgsz")) is None:
        return None
    with contextlib.suppress(ValueError, SyntaxError, TypeError):
        given = ast.literal_eval(text)
        if _is_size(size := [given, given] if isinstance(given, int) else given[::-1]):
            return list(size)
    sys.exit(f'{model} gives "{text:.40}" as its imgsz, which is no size: set size to [width, height]')


class OnnxYolo:
    """Its one input is a frame: rows of pixels in red, green and blue."""

    def __init__(
        self,
        model: str,
        labels: Sequence[str] | str = (),
        layout: str = "",
        anchors: Anchors = (),
        size: Sequence[int] | None = None,
        full_scale: float | None = None,
        letterbox: bool = True,
        threshold: float = 0.4,
        overlap: float = 0.45,
        most: int = 10,
        normalised: bool = False,
    ) -> None:
        self.model, self.session = model, _session(str(model))
        self.anchors, self.layout, self.letterbox, self.normalised = anchors, layout, letterbox, normalised
        self.full_scale = (255 if layout == "yolox" else 1) if full_scale is None else full_scale
        self.threshold, self.overlap, self.most, self.count = threshold, overlap, most, 0
        if not (0 < threshold <= 1 and 0 <= overlap <= 1):
            sys.exit("threshold must be above 0 and at most 1, and overlap from 0 to 1")
        if not (most >= 1 and self.full_scale > 0 and (size is None or _is_size(size))):
            sys.exit("most must be at least 1, full_scale above 0, and size [width, height] in whole pixels")
        if (task := self.session.get_modelmeta().custom_metadata_map.get("task", "detect")) != "detect":
            sys.exit(f'{model} was exported for the task "{task}", whose outputs are not plain boxes: use a detector')
        if layout and layout not in LAYOUTS:
            sys.exit(f'there is no layout "{layout}"; choose from {", ".join(LAYOUTS)}')
        if any(np.shape(own)[1:] != (2,) for own in anchors):
            sys.exit("anchors must hold a list of [width, height] for each output, as in [[[10, 14], [23, 27]]]")
        if isinstance(labels, str) and labels != "coco":
            sys.exit(f"labels must be a list, as in [{labels}], or the word coco")
        self.labels = COCO.split(",") if labels == "coco" else list(map(str, labels)) or _own_labels(self.session)
        if not self.labels:
            sys.exit(f"{model} does not name its classes: set labels to a list of them, or to coco")
        self._read_input(size)
        blank = self._run(np.full((*self.size[::-1], 3), self.bars, np.uint8))
        fitting = fitting_layouts(blank, len(self.labels), anchors)
        if not self.layout and len(fitting) > 1:
            sys.exit(f"the outputs of {model} fit more than one layout: set layout to {' or '.join(fitting)}")
        self.layout = self.layout or next(iter(fitting), "")
        if not layout and full_scale is None and not normalised and self._may_be_yolox(blank[0]):
            sys.exit(
                f"{model} has one candidate for each cell, as YOLOX has, which needs another input than YOLOv5: "
                "set layout to yolox or, if it takes red, green and blue from 0 to 1, to yolov5"
            )
        self._decode(blank)

    def _may_be_yolox(self, output: Array) -> bool:
        """YOLOv6 has the same shape, but its objectness is always 1."""
        if self.layout != "yolov5" or yolox_cells(output.shape[1], self.size) is None:
            return False
        return bool((output[..., 4] != 1).any())

    def _read_input(self, size: Sequence[int] | None) -> None:
        inputs = [given for given in self.session.get_inputs() if given.name != "image_shape"]
        self.takes_shape = len(inputs) < len(self.session.get_inputs())
        shape = inputs[0].shape if len(inputs) == 1 and inputs[0].type in INPUT_TYPES else []
        if len(shape) != 4 or 3 not in (shape[1], shape[3]):
            takes = " and ".join(f"{given.type} {given.shape}" for given in self.session.get_inputs())
            sys.exit(f"{self.model} takes {takes}, not one colour image such as [1, 3, 640, 640]")
        self.input, self.channels_first = inputs[0], shape[1] == 3
        if self.takes_shape:
            self.layout = self.layout or "keras_yolov3"
        is_keras = self.layout == "keras_yolov3"
        self.bars = KERAS_BARS if is_keras else BARS
        height, width = shape[2:] if self.channels_first else shape[1:3]
        if not (isinstance(width, int) and isinstance(height, int)):
            size = size or _own_size(self.model, self.session) or (KERAS_SIZE if is_keras else USUAL_SIZE)
            width, height = width if isinstance(width, int) else size[0], height if isinstance(height, int) else size[1]
        self.size = (int(width), int(height))

    def _run(self, image: Array) -> list[Array]:
        kind = INPUT_TYPES[self.input.type]
        image = image[..., ::-1] if self.layout == "yolox" else image  # it is trained on blue, green and red
        pixels = image if kind is np.uint8 else image * np.float32(self.full_scale / 255)
        batch = np.ascontiguousarray(pixels.transpose(2, 0, 1) if self.channels_first else pixels, kind)[None]
        feed = {self.input.name: batch}
        if self.takes_shape:  # the size of the input itself, so that the boxes come back in its pixels
            feed["image_shape"] = np.array([self.size[::-1]], np.float32)
        try:
            return [np.asarray(output, np.float32) for output in self.session.run(None, feed)]
        except Exception as error:
            sys.exit(f"{self.model} cannot run on an image of {self.size[0]} × {self.size[1]}: {_last_words(error)}")

    def _decode(self, outputs: list[Array]) -> tuple[Array, Array, Array]:
        found = decode(outputs, self.layout, len(self.labels), self.anchors, self.size) if self.layout else None
        if found is None:
            shapes = " and ".join(str(list(output.shape)) for output in outputs)
            check = (
                "labels, layout and anchors" if outputs[0].ndim == 4 or self.layout in GRIDS else "labels and layout"
            )
            sys.exit(
                f"{self.model} gives {shapes}, which is no {self.layout or 'YOLO'} output "
                f"for {len(self.labels)} label{'s' * (len(self.labels) > 1)}: check {check}"
            )
        corners, scores, classes = found
        is_negative = self.layout != "end_to_end" and scores.min(initial=0) < -0.001  # there, -1 may pad the rows
        if np.isnan(scores).any() or scores.max(initial=0) > 1.001 or is_negative:
            sys.exit(f"{self.model} gives confidences that are not from 0 to 1: check labels and layout")
        if self.normalised:
            centres = (corners[:, :2] + corners[:, 2:])[scores > 0] / 2
            if np.abs(centres).max(initial=0) > LARGEST_FRACTION:
                sys.exit(f"{self.model} gives boxes that are not from 0 to 1: leave out normalised, or check layout")
            corners = corners * np.tile(self.size, 2)
        if fault := box_fault((corners, scores, classes), self.layout, self.size, self.threshold):
            sys.exit(f"{self.model} gives {fault}{'; for YOLOX, set layout to yolox' * (self.layout == 'yolov5')}")
        return corners, scores, classes

    def _fitted(self, frame: Array) -> tuple[Array, Array, Array]:
        """The network's input, and the scale and the offset from the frame to it, along x and y."""
        own = np.array(frame.shape[1::-1])
        scales = self.size / own
        width, height = np.maximum(np.rint(own * (scales.min() if self.letterbox else scales)), 1).astype(int).tolist()
        left, top = (self.size[0] - width) // 2, (self.size[1] - height) // 2
        if self.layout == "yolox":  # it is trained with the bars below and to the right
            left = top = 0
        image = np.full((*self.size[::-1], 3), self.bars, np.uint8)
        scaled = Image.fromarray(frame).convert("RGB").resize((width, height), Image.Resampling.BILINEAR)
        image[top : top + height, left : left + width] = np.asarray(scaled)
        return image, (width, height) / own, np.array([left, top])

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, Any]:
        frame = next(iter(inputs.values()), None)
        if len(inputs) != 1 or not isinstance(frame, np.ndarray) or frame.dtype != np.uint8 or frame.ndim < 2:
            sys.exit(f"its one input must be a camera's frame, but it reads {', '.join(inputs) or 'nothing'}")
        image, scale, offset = self._fitted(frame)
        corners, scores, classes = self._decode(self._run(image))
        corners = np.clip((corners.reshape(-1, 2, 2) - offset) / scale, 0, frame.shape[1::-1]).reshape(-1, 4)
        detections = []
        for index in suppress((corners, scores, classes), self.threshold, self.overlap, self.most):
            left, top, right, bottom = corners[index].tolist()
            box = [round(value, 1) for value in (left, top, right - left, bottom - top)]
            label, confidence = self.labels[classes[index]], round(float(scores[index]), 3)
            detections.append({"label": label, "box": box, "confidence": confidence})
        self.count += len(detections)
        return {"detections": detections, "n_det": self.count}
