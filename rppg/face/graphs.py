"""The face models, run by the `mediapipe` package. docs/architecture.md says why it is pinned."""

import warnings
from typing import Any

import numpy as np

from hrv.arrays import Floats
from rppg.face.geometry import ANCHORS
from rppg.face.landmarks import EYES_AND_MOUTH, Detection
from rppg.face.quiet import quiet
from rppg.frames.frame import Plane

NEAR_MODEL, FAR_MODEL = 0, 1  # MediaPipe's detectors for within 2 m and within 5 m


class MediaPipeModels:
    """`FaceModels` on MediaPipe's own graphs."""

    def __init__(self) -> None:
        with quiet():
            import mediapipe

            solutions = mediapipe.solutions
            self._detectors = [
                solutions.face_detection.FaceDetection(model_selection=model)
                for model in (FAR_MODEL, NEAR_MODEL)
            ]
            self._mesh = solutions.face_mesh.FaceMesh(max_num_faces=1)
            # The graphs log from their own threads until the first picture has passed.
            for graph in (*self._detectors, self._mesh):
                graph.process(np.zeros((64, 64, 3), np.uint8))
        warnings.filterwarnings("ignore", "SymbolDatabase.GetPrototype", UserWarning)

    def detect(self, rgb: Plane) -> list[Detection]:
        for detector in self._detectors:
            if found := detector.process(rgb).detections:
                return [
                    Detection(
                        face.score[0],
                        _points(face.location_data.relative_keypoints, EYES_AND_MOUTH, rgb),
                    )
                    for face in found
                ]
        return []

    def anchors(self, rgb: Plane) -> Floats | None:
        # The mesh looks where the last face was, and searches afresh only on the next call.
        for _ in range(2):
            if found := self._mesh.process(rgb).multi_face_landmarks:
                return _points(found[0].landmark, tuple(ANCHORS), rgb)
        return None

    def close(self) -> None:
        for graph in (*self._detectors, self._mesh):
            graph.close()


def _points(landmarks: Any, wanted: tuple[int, ...], rgb: Plane) -> Floats:
    height, width = rgb.shape[:2]
    return np.array([(landmarks[i].x * width, landmarks[i].y * height, 1.0) for i in wanted])
