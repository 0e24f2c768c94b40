import sys

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

from projects import ROOT
from yolo import COCO, OnnxYolo

ANIMALS = ROOT / "variants" / "animals.onnx"
HORSE = {"label": "horse", "length": 2.7, "width": 0.8, "height": 2}
FRAME = {"camera": np.full((360, 640, 3), (255, 51, 0), np.uint8)}  # a tenth of this fills 64 × 36 of 64 × 64
# Centre, size and the scores of a cat and a dog. The second is the first again, and the last is too faint.
ROWS = np.array([(20, 30, 10, 8, 0.9, 0), (21, 30, 10, 8, 0.8, 0), (20, 30, 10, 8, 0.1, 0.6), (50, 40, 4, 4, 0.3, 0)])
FINAL = np.array([(15, 26, 25, 34, 0.9, 0), (15, 26, 25, 34, 0.6, 1), (0, 0, 0, 0, 0, 0)])
BOX = [150, 120, 100, 80]
FOUND = [{"label": "cat", "box": BOX, "confidence": 0.9}, {"label": "dog", "box": BOX, "confidence": 0.6}]


@pytest.fixture
def model(tmp_path):
    """A file with a network that gives the same outputs for any image."""

    def write(*outputs, shape=(1, 3, 64, 64), kind=TensorProto.FLOAT, nodes=None, more_inputs=(), **metadata):
        tensors = [numpy_helper.from_array(np.asarray(output, np.float32), f"c{i}") for i, output in enumerate(outputs)]
        nodes = nodes or [helper.make_node("Identity", [f"c{i}"], [f"o{i}"]) for i in range(len(outputs))]
        given = [helper.make_tensor_value_info(n.output[0], TensorProto.FLOAT, None) for n in nodes[-len(outputs) :]]
        graph = helper.make_graph(
            nodes, "net", [helper.make_tensor_value_info("image", kind, shape), *more_inputs], given, tensors
        )
        network = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])
        helper.set_model_props(network, metadata)
        file = tmp_path / f"{len(list(tmp_path.iterdir()))}.onnx"  # a session is cached by its file's name
        onnx.save(network, file)
        return str(file)

    return write


@pytest.mark.parametrize(
    ("output", "settings"),
    [
        (ROWS.T[None], {}),
        (ROWS[None], {"layout": "yolov8"}),
        (np.insert(ROWS * (1, 1, 1, 1, 1 / 0.95, 1 / 0.95), 4, 0.95, axis=1)[None], {}),
        (FINAL[None], {}),
        (np.insert(FINAL[:, [0, 1, 2, 3, 5, 4]], 0, 0, axis=1), {}),
    ],
    ids=["yolov8", "yolov8 turned round", "yolov5", "end to end", "yolov7 end to end"],
)
def test_each_layout_gives_the_same_boxes_in_the_frames_pixels(model, output, settings):
    detector = OnnxYolo(model(output), ["cat", "dog"], **settings)
    assert detector.step(0, FRAME) == {"detections": FOUND, "n_det": 2}
    assert detector.step(1, FRAME)["n_det"] == 4


@pytest.mark.parametrize(("layout", "confidence"), [("yolov2", 0.9 * 3 / 4), ("yolov3", 0.9 * 0.5)])
def test_a_grid_is_decoded_with_its_anchors(model, layout, confidence):
    coarse, fine = np.full((1, 7, 2, 2), -9.0), np.full((1, 14, 8, 8), -9.0)
    fine[0, 7:, 3, 2] = 0, np.log(3), np.log(2), 0, np.log(9), -np.log(3), 0  # (2.5, 3.75) cells of 8 pixels
    detector = OnnxYolo(model(coarse, fine), ["cat", "dog"], layout, [[[30, 30]], [[1, 1], [5, 8]]])
    assert detector.step(0, FRAME)["detections"] == [{"label": "dog", "box": BOX, "confidence": round(confidence, 3)}]


def yolox_output(decoded=False):
    """For 96 × 64: grids of 12 × 8, 6 × 4 and 3 × 2 cells. A dog of 32 × 16 is centred on (40, 20)."""
    rows = []
    for stride in (8, 16, 32):
        for y, x in np.ndindex(64 // stride, 96 // stride):
            is_dog = (stride, x, y) == (16, 2, 1)
            raw = (0.5, 0.25, np.log(2), 0) if is_dog else (0.5, 0.5, 1, 1)
            box = ((x + raw[0]) * stride, (y + raw[1]) * stride, *np.exp(raw[2:]) * stride) if decoded else raw
            rows.append((*box, 0.9 if is_dog else 0.01, 0.1, 0.8))
    return np.array([rows])


@pytest.mark.parametrize("decoded", [False, True])
def test_yolox_is_decoded_when_named_and_refused_otherwise(model, decoded):
    file, frame = model(yolox_output(decoded), shape=(1, 3, 64, 96)), {"camera": np.zeros((540, 960, 3), np.uint8)}
    found = OnnxYolo(file, ["cat", "dog"], "yolox").step(0, frame)["detections"]
    assert found == [{"label": "dog", "box": [240, 120, 320, 160], "confidence": 0.72}]
    with pytest.raises(SystemExit, match="set layout to yolox"):
        OnnxYolo(file, ["cat", "dog"])


def test_an_undecoded_grid_is_refused_under_another_layout(model):
    with pytest.raises(SystemExit, match=r"not in pixels.*set layout to yolox"):
        OnnxYolo(model(yolox_output() * (1, 1, 4, 4, 0.1, 1, 1), shape=(1, 3, 64, 96)), ["cat", "dog"], "yolov5")


def test_yolov6_is_not_taken_for_yolox(model):
    output = yolox_output(decoded=True)
    output[..., 4] = 1
    assert OnnxYolo(model(output, shape=(1, 3, 64, 96)), ["cat", "dog"]).layout == "yolov5"


def test_yolox_is_fed_blue_first_from_0_to_255_at_the_top_left(model):
    nodes = [  # the first candidate's objectness is the first value of the input, over 255
        helper.make_node("Constant", [], ["first"], value_ints=[0]),
        helper.make_node("Flatten", ["image"], ["flat"]),
        helper.make_node("Gather", ["flat", "first"], ["value"], axis=1),
        helper.make_node(
            "Constant", [], ["at"], value=numpy_helper.from_array(np.pad(np.float32([[1 / 255]]), ((0, 83), (4, 1))))
        ),
        helper.make_node("Mul", ["value", "at"], ["objectness"]),
        helper.make_node("Add", ["c0", "objectness"], ["o0"]),
    ]
    detector = OnnxYolo(model(np.tile((0.5, 0.5, 0, 0, 0, 1), (1, 84, 1)), nodes=nodes), ["cat"], "yolox")
    [found] = detector.step(0, {"camera": np.full((360, 640, 3), (0, 0, 204), np.uint8)})["detections"]
    assert found["confidence"] == 204 / 255


@pytest.mark.parametrize("output", [ROWS, FINAL], ids=["yolov8", "end to end"])
def test_boxes_from_0_to_1_are_scaled_when_named_and_refused_otherwise(model, output):
    fractions = (output + np.array((0, -8, 0, -8 * (output is FINAL), 0, 0))) / (64, 48, 64, 48, 1, 1)
    file = model((fractions.T if output is ROWS else fractions)[None], shape=(1, 3, 48, 64))
    assert OnnxYolo(file, ["cat", "dog"], normalised=True).step(0, FRAME)["detections"] == FOUND
    with pytest.raises(SystemExit, match="set normalised to true"):
        OnnxYolo(file, ["cat", "dog"])


def test_boxes_from_0_to_1_are_refused_when_only_a_frame_shows_them(model):
    nodes = [  # every value is 0 on the grey of the trial image
        helper.make_node("ReduceMax", ["image"], ["brightest"], keepdims=0),
        helper.make_node("Floor", ["brightest"], ["has_white"]),
        helper.make_node("Mul", ["c0", "has_white"], ["o0"]),
    ]
    detector = OnnxYolo(model([[(0.2, 0.4, 0.4, 0.5, 0.9, 0)]], nodes=nodes), ["cat", "dog"])
    with pytest.raises(SystemExit, match="set normalised to true"):
        detector.step(0, FRAME)


def test_tiny_yolov3_is_told_the_images_shape_and_gives_y_first(model):
    nodes = [  # as in the published graph, its boxes are fractions times the height and width that it is told
        helper.make_node("Concat", ["image_shape", "image_shape"], ["twice"], axis=1),
        helper.make_node("Mul", ["c0", "twice"], ["o0"]),
        helper.make_node("Identity", ["c1"], ["o1"]),
        helper.make_node("Identity", ["c2"], ["o2"]),
    ]
    boxes, scores = np.tile((18 / 48, 15 / 64, 26 / 48, 25 / 64), (1, 2, 1)), [[(0.9, 0), (0, 0.6)]]
    second = helper.make_tensor_value_info("image_shape", TensorProto.FLOAT, ("n", 2))
    file = model(boxes, scores, [[(0, 0, 0)]], shape=("n", 3, "h", "w"), nodes=nodes, more_inputs=[second])
    assert OnnxYolo(file, ["cat", "dog"], size=[64, 48]).step(0, FRAME)["detections"] == FOUND
    assert OnnxYolo(file, ["cat", "dog"]).size == (416, 416)
    with pytest.raises(SystemExit, match="no keras_yolov3 output for 80 labels"):
        OnnxYolo(file, "coco")


def test_any_other_second_input_is_refused(model):
    second = helper.make_tensor_value_info("scale_factor", TensorProto.FLOAT, (1, 2))
    with pytest.raises(SystemExit, match="not one colour image"):
        OnnxYolo(model(FINAL, more_inputs=[second]), ["cat", "dog"])


@pytest.mark.parametrize(
    ("imgsz", "settings", "size"),
    [("[48, 64]", {}, (64, 48)), ("96", {}, (96, 96)), ("?", {"size": [64, 32]}, (64, 32))],
)
def test_open_axes_take_the_size_of_the_export(model, imgsz, settings, size):
    assert OnnxYolo(model(ROWS.T[None], shape=("n", 3, "h", "w"), imgsz=imgsz), ["cat", "dog"], **settings).size == size


@pytest.mark.parametrize(("metadata", "words"), [({"imgsz": "large"}, "no size"), ({"task": "obb"}, 'the task "obb"')])
def test_metadata_that_does_not_fit_is_refused(model, metadata, words):
    with pytest.raises(SystemExit, match=words):
        OnnxYolo(model(ROWS.T[None], shape=("n", 3, "h", "w"), **metadata), ["cat", "dog"])


def test_a_square_output_is_read_the_usual_way_round(model):
    output = np.pad(ROWS, ((0, 3), (0, 1))).T[None]
    assert OnnxYolo(model(output), ["cat", "dog", "cow"]).step(0, FRAME)["detections"] == FOUND


def test_six_columns_of_one_class_are_told_apart(model):
    assert OnnxYolo(model([[(20, 30, 10, 8, 0.9, 1)]]), ["cat"]).step(0, FRAME)["detections"] == FOUND[:1]
    assert OnnxYolo(model([FINAL[:1]]), ["cat"]).step(0, FRAME)["detections"] == FOUND[:1]


@pytest.mark.parametrize(
    ("shape", "kind", "settings", "mean"),
    [
        ((1, 3, 64, 64), TensorProto.FLOAT, {}, (0.4 * 36 + 114 / 255 * 28) / 64),
        (("n", 3, "h", "w"), TensorProto.FLOAT16, {"size": [64, 36]}, 0.4),
        ((1, 64, 64, 3), TensorProto.UINT8, {"letterbox": False}, 102),
        ((1, 3, 64, 64), TensorProto.FLOAT, {"letterbox": False, "full_scale": 255}, 102),
    ],
)
def test_the_network_is_fed_as_it_asks(model, shape, kind, settings, mean):
    nodes = [  # a box whose width is the mean of the input
        helper.make_node("Cast", ["image"], ["wide"], to=TensorProto.FLOAT),
        helper.make_node("ReduceMean", ["wide"], ["mean"], keepdims=0),
        helper.make_node("Constant", [], ["at"], value=numpy_helper.from_array(np.eye(5, 1, -2, np.float32) / mean)),
        helper.make_node("Mul", ["mean", "at"], ["width"]),
        helper.make_node("Add", ["c0", "width"], ["o0"]),
    ]
    file = model([[[32], [30], [0], [4], [0.9]]], shape=shape, kind=kind, nodes=nodes)
    assert OnnxYolo(file, ["cat"], **settings).step(0, FRAME)["detections"][0]["box"][2] == pytest.approx(10, abs=0.1)


def test_coco_has_its_eighty_classes_in_order():
    assert (len(COCO.split(",")), COCO.split(",")[14:24:3]) == (80, ["bird", "horse", "elephant", "giraffe"])


@pytest.mark.parametrize(
    ("output", "settings", "words"),
    [
        (ROWS.T[None], {"labels": []}, "does not name its classes"),
        (ROWS.T[None], {"labels": ["cat"]}, r"gives \[1, 6, 4\], which is no YOLO output for 1 label"),
        (ROWS.T[None], {"labels": "cat"}, "must be a list"),
        (ROWS.T[None], {"layout": "ssd"}, "choose from"),
        (ROWS.T[None], {"threshold": 40}, "at most 1"),
        (ROWS.T[None] * 9, {}, "not from 0 to 1"),
        (ROWS.T[None] * np.nan, {}, "not from 0 to 1"),
        (ROWS.T[None], {"most": 0}, "most must be at least 1"),
        (ROWS.T[None], {"full_scale": 0}, "full_scale above 0"),
        (ROWS.T[None], {"size": 640}, "in whole pixels"),
        (ROWS.T[None], {"normalised": True}, "leave out normalised"),
        (ROWS.T[None], {"layout": "yolox"}, "no yolox output"),
        ((ROWS - (0, 0, 0, 0, 9, 9)).T[None], {}, "confidences that are not from 0 to 1"),
        ((ROWS * (np.nan, 1, 1, 1, 1, 1)).T[None], {}, "not finite"),
        ([[(20, 30, 10, 8, 0.9, 0)]], {}, "negative size"),
        (np.zeros((1, 1000)), {}, "no YOLO output"),
        (np.zeros((1, 7, 2, 2)), {}, "anchors"),
        (np.zeros((1, 7, 2, 2)), {"anchors": [[3, 4]]}, "for each output"),
        (np.zeros((1, 7, 2, 2)), {"anchors": [[[3, 4]]]}, "set layout to yolov2 or yolov3"),
        (FINAL[None] + (0, 0, 0, 0, 0, 5), {}, "no end_to_end output for 2 labels"),
    ],
)
def test_a_model_that_does_not_fit_its_settings_is_refused(model, output, settings, words):
    with pytest.raises(SystemExit, match=words):
        OnnxYolo(model(output), **{"labels": ["cat", "dog"]} | settings)


@pytest.mark.parametrize("content", [b"", b"version https://git-lfs", ANIMALS.read_bytes()[:5000]], ids=len)
def test_a_file_that_is_no_model_gives_one_line(tmp_path, content):
    (tmp_path / "net.onnx").write_bytes(content)
    with pytest.raises(SystemExit, match=r"\A.*net.onnx is not an ONNX model.*\Z"):
        OnnxYolo(str(tmp_path / "net.onnx"))


def test_a_model_of_something_else_is_refused(model):
    with pytest.raises(SystemExit, match=r"takes tensor\(float\) \[1, 10\], not one colour image"):
        OnnxYolo(model(ROWS, shape=(1, 10)), ["cat"])


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(SystemExit, match=r"\A.*pip install '.\[onnx\]'.*\Z"):
        OnnxYolo("any.onnx")


@pytest.mark.parametrize(("time_of_day", "weather"), [("10:00", "clear"), ("16:00", "fog"), ("00:00", "rain")])
def test_our_network_finds_an_animal_and_nothing_on_an_empty_road(sense, time_of_day, weather):
    assert ANIMALS.stat().st_size < 1e6
    world = {"time_of_day": time_of_day, "weather": weather, "commands": {"headlights": time_of_day == "00:00"}}
    detector, horse = OnnxYolo(str(ANIMALS)), HORSE | {"ahead": 18, "left": 1}
    [found] = detector.step(0, {"camera": sense("camera_left", horse, **world)})["detections"]
    assert found["label"] == "horse"
    assert found["box"] == pytest.approx(sense("boxes", horse, **world)[0]["box"], abs=12)
    assert detector.step(1, {"camera": sense("camera_left", **world)})["detections"] == []
