"""From the outputs of a YOLO network, in any of the usual layouts, to boxes that do not overlap."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]
Candidates = tuple[Array, Array, Array]  # corners as left, top, right and bottom; confidences; classes
Anchors = Sequence[Sequence[Sequence[float]]]  # for each output, the width and height of each anchor, in pixels

LAYOUTS = ("yolov2", "yolov3", "yolov5", "yolov8", "yolox", "keras_yolov3", "end_to_end")
GRIDS = ("yolov2", "yolov3")
YOLOX_STRIDES = ((8, 16, 32), (8, 16, 32, 64))
# No box in pixels stays below this in every coordinate, and no box in fractions of the image goes much beyond it.
LARGEST_FRACTION = 2.0
MANY = 50  # so many candidates come from a grid, which covers the whole image


def _table(output: Array, columns: int, usually_turned: bool) -> Array | None:
    """One row for each candidate, whichever way round the network gives them."""
    table = output[0] if output.ndim == 3 else output
    if table.ndim != 2 or columns not in table.shape:
        return None
    is_turned = table.shape[0] == columns if usually_turned else table.shape[1] != columns
    return table.T if is_turned else table


def _final_rows(output: Array) -> Array | None:
    """Corners, confidence and class. YOLOv7 puts the image's number first, and the confidence last."""
    if output.ndim == 2 and output.shape[1] == 7:
        return output[:, [1, 2, 3, 4, 6, 5]]
    return output.reshape(-1, 6) if output.ndim in (2, 3) and output.shape[-1] == 6 else None


def fitting_layouts(outputs: Sequence[Array], classes: int, anchors: Anchors) -> list[str]:
    """The layouts that these outputs could have. Their shapes do not tell the two kinds of grid apart."""
    if anchors:
        depths = [output.shape[1] if output.ndim == 4 else 0 for output in outputs]
        return list(GRIDS) if depths == [len(own) * (5 + classes) for own in anchors] else []
    rows = _final_rows(outputs[0])
    if rows is not None and (rows[:, 5] % 1 == 0).all() and not (classes == 1 and rows[:, 5].any()):
        return ["end_to_end"]  # a column of whole numbers holds classes, not confidences
    # Each is known by its width and its usual way round, so that one label too many is not read as the other.
    shape = outputs[0].shape if outputs[0].ndim == 3 else (0, 0, 0)
    return [name for name, fits in (("yolov5", shape[2] == 5 + classes), ("yolov8", shape[1] == 4 + classes)) if fits]


def _sigmoid(x: Array) -> Array:
    result: Array = (1 + np.tanh(x / 2)) / 2
    return result


def _grid_rows(output: Array, anchors: Array, size: tuple[int, int], softmax: bool) -> Array:
    """A raw grid of cells, as the rows that YOLOv5 gives."""
    height, width = output.shape[2:]
    cells = output[0].reshape(len(anchors), -1, height, width).transpose(0, 2, 3, 1)
    places = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1)
    rows = _sigmoid(cells)
    rows[..., :2] = (rows[..., :2] + places) * (size[0] / width, size[1] / height)
    rows[..., 2:4] = np.exp(np.minimum(cells[..., 2:4], 20)) * anchors[:, None, None]
    if softmax:
        odds = np.exp(cells[..., 5:] - cells[..., 5:].max(axis=-1, keepdims=True))
        rows[..., 5:] = odds / odds.sum(axis=-1, keepdims=True)
    return rows.reshape(-1, rows.shape[-1])


def yolox_cells(count: int, size: tuple[int, int]) -> Array | None:
    """The column, row and stride of each of YOLOX's candidates. None if it would not give `count` of them."""
    for strides in YOLOX_STRIDES:
        if count == sum((size[0] // stride) * (size[1] // stride) for stride in strides):
            grids = [(np.indices((size[1] // stride, size[0] // stride)).reshape(2, -1), stride) for stride in strides]
            return np.vstack([np.column_stack([x, y, np.full(len(x), stride)]) for (y, x), stride in grids])
    return None


def _is_in_one_corner(centres: Array, size: tuple[int, int]) -> bool:
    """A grid's centres, in pixels, spread over the image. Offsets within cells and fractions do not."""
    return bool(np.median(np.abs(centres), axis=0).max() < min(size) / 16)


def _yolox_rows(output: Array, classes: int, size: tuple[int, int]) -> Array | None:
    """Its exporter leaves centres as offsets in cells and sizes as logarithms, unless it is told to decode them."""
    rows = _table(output, 5 + classes, usually_turned=False)
    if rows is None or (cells := yolox_cells(len(rows), size)) is None:
        return None
    if not _is_in_one_corner(rows[:, :2], size):
        return rows
    centres, sizes = rows[:, :2] + cells[:, :2], np.exp(np.minimum(rows[:, 2:4], 20))
    return np.hstack([centres * cells[:, 2:], sizes * cells[:, 2:], rows[:, 4:]])


def _keras_candidates(outputs: Sequence[Array], classes: int) -> Candidates | None:
    """Boxes as top, left, bottom and right, and each class's scores. Its own choice among them is not needed."""
    boxes = next((output for output in outputs if output.ndim == 3 and output.shape[2] == 4), None)
    for scores in outputs:
        if boxes is not None and scores is not boxes and scores.shape == (1, classes, boxes.shape[1]):
            return boxes[0][:, [1, 0, 3, 2]], scores[0].max(axis=0), scores[0].argmax(axis=0)
    return None


def box_fault(candidates: Candidates, layout: str, size: tuple[int, int], threshold: float) -> str:
    """Why these cannot be boxes in pixels, or nothing if they can."""
    corners, scores, _ = candidates
    sure, used = corners[scores >= threshold], corners[(scores > 0) & corners.any(axis=1)]
    if not np.isfinite(sure).all():
        return "boxes that are not finite"
    is_grid = layout != "end_to_end" and len(used) >= MANY
    if (len(used) and np.abs(used).max() <= LARGEST_FRACTION) or (
        is_grid and _is_in_one_corner((used[:, :2] + used[:, 2:]) / 2, size)
    ):
        return "boxes that are not in pixels: if they run from 0 to 1, set normalised to true"
    if (sure[:, 2:] < sure[:, :2]).any():
        return "boxes of a negative size: check layout"
    return ""


def decode(
    outputs: Sequence[Array], layout: str, classes: int, anchors: Anchors, size: tuple[int, int]
) -> Candidates | None:
    """Every candidate, on the network's input. None if the outputs do not have that layout."""
    if layout == "end_to_end":
        rows = _final_rows(outputs[0])
        if rows is None or not np.isin(rows[rows[:, 4] > 0, 5], range(classes)).all():
            return None
        return rows[:, :4], rows[:, 4], rows[:, 5].astype(int)
    if layout == "keras_yolov3":
        return _keras_candidates(outputs, classes)
    if layout == "yolox":
        rows = _yolox_rows(outputs[0], classes, size)
    elif layout not in GRIDS:
        rows = _table(outputs[0], classes + (4 if layout == "yolov8" else 5), usually_turned=layout == "yolov8")
    elif layout in fitting_layouts(outputs, classes, anchors):
        pairs = zip(outputs, anchors, strict=True)
        rows = np.concatenate([_grid_rows(grid, np.array(own), size, layout == "yolov2") for grid, own in pairs])
    else:
        rows = None
    if rows is None:
        return None
    scores = rows[:, 4:] if layout == "yolov8" else rows[:, 5:] * rows[:, 4:5]
    centres, halves = rows[:, :2], rows[:, 2:4] / 2
    return np.hstack([centres - halves, centres + halves]), scores.max(axis=1), scores.argmax(axis=1)


def suppress(candidates: Candidates, threshold: float, overlap: float, most: int) -> list[int]:
    """Non-maximum suppression within each class: the candidates that are kept, the most confident first."""
    corners, scores, classes = candidates
    areas = (corners[:, 2:] - corners[:, :2]).prod(axis=1)
    waiting = np.flatnonzero((scores >= threshold) & (areas > 0))
    waiting = waiting[np.argsort(-scores[waiting], kind="stable")]
    kept: list[int] = []
    while waiting.size and len(kept) < most:
        best, waiting = int(waiting[0]), waiting[1:]
        kept.append(best)
        sides = np.minimum(corners[best, 2:], corners[waiting, 2:]) - np.maximum(
            corners[best, :2], corners[waiting, :2]
        )
        shared = np.maximum(sides, 0).prod(axis=1)
        apart = shared <= overlap * (areas[best] + areas[waiting] - shared)
        waiting = waiting[apart | (classes[waiting] != classes[best])]
    return kept
