"""MediaPipe's model files, each loaded as a function from a picture to its two outputs."""

from collections.abc import Callable
from importlib.resources import files

import cv2
import numpy as np

from hrv.arrays import Floats
from rppg.face.quiet import quiet
from rppg.frames.frame import Plane

# Takes rows, columns and RGB as floats. Gives coordinates, and the logits of their confidence.
Network = Callable[[Plane], tuple[Floats, Floats]]


def on_litert(name: str) -> Network:
    """A model on LiteRT's interpreter."""
    with quiet():
        from ai_edge_litert.interpreter import Interpreter

        interpreter = Interpreter(model_content=_content(name), num_threads=1)
        interpreter.allocate_tensors()
    (inlet,) = (tensor["index"] for tensor in interpreter.get_input_details())
    outlets = [tensor["index"] for tensor in interpreter.get_output_details()]

    def run(picture: Plane) -> tuple[Floats, Floats]:
        interpreter.set_tensor(inlet, picture[None])
        interpreter.invoke()
        return _coordinates_and_logits(*map(interpreter.get_tensor, outlets))

    return run


def on_opencv(name: str) -> Network:
    """A model on OpenCV's `dnn`."""
    net = cv2.dnn.readNetFromTFLite(np.frombuffer(_content(name), np.uint8))
    outlets = net.getUnconnectedOutLayersNames()

    def run(picture: Plane) -> tuple[Floats, Floats]:
        net.setInput(cv2.dnn.blobFromImage(picture))
        return _coordinates_and_logits(*net.forward(outlets))

    return run


def _content(name: str) -> bytes:
    # Read here, because on Windows the engines cannot open a path that is not ASCII.
    return (files("rppg.face") / "models" / f"{name}.tflite").read_bytes()


def _coordinates_and_logits(*outputs: Plane) -> tuple[Floats, Floats]:
    logits, coordinates = sorted(outputs, key=np.size)
    return coordinates.astype(float).ravel(), logits.astype(float).ravel()
