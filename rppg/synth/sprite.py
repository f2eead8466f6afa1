"""A drawing made ready to be lit and placed, frame after frame."""

from dataclasses import replace

import cv2
import numpy as np

from hrv.arrays import Floats
from rppg.synth import kernels
from rppg.synth.canvas import Plane
from rppg.synth.portrait import LID_STEPS, Drawing, Portrait

Patch = tuple[slice, slice]

_LENS_BLUR_PX = 0.6
# The head turns as a dome with this centre, these radii and this height, in face units.
_DOME_Y, _DOME_RADII, _DOME_HEIGHT = -0.05, (0.88, 1.3), 0.42
# An expression lifts the skin within an oval: its centre's y and its two radii, in face units.
_SMILE_OVAL, _BROWS_OVAL = (0.42, 0.65, 0.45), (-0.5, 0.7, 0.35)


class Sprite:
    """One part of a person, at about the size that it has in the frame."""

    def __init__(self, drawing: Drawing, unit_px: float, *, endless: bool = False) -> None:
        canvas = drawing.canvas
        self._endless = endless
        self._shrink = min(unit_px / canvas.scale, 1.0)
        self._scale = canvas.scale * self._shrink
        # Resizing aligns the corners of pixels, so the first pixel's centre moves.
        inset = 0.5 / self._scale - 0.5 / canvas.scale
        self._origin = np.array([canvas.left + inset, canvas.top + inset])
        self._planes = self._planes_of(drawing)
        self._shaded = np.empty((self._planes.shape[1], 4 * self._planes.shape[2]), np.float32)

    def shade(self, lamp: Floats, halfway: Floats, light: Floats, blood: Floats) -> None:
        vectors = np.concatenate([lamp, halfway, light, blood]).astype(np.float32)
        parts = vectors[:3], vectors[3:6], vectors[6:10], vectors[10:]
        kernels.shade(self._planes, *parts, self._shaded)

    def place(
        self,
        frame: Plane,
        to_frame: Floats,
        yaw: float = 0,
        pitch: float = 0,
        smile: float = 0,
        brows: float = 0,
    ) -> Patch:
        """Draw it by this affine map from face units to pixels, and return the patch covered."""
        linear = to_frame[:, :2] / self._scale
        forward = np.column_stack([linear, to_frame @ (*self._origin, 1)])
        height, width = frame.shape[0], frame.shape[1] // 3
        rows, columns = self._planes.shape[1:]
        reach = rows + (height + width) / np.hypot(*linear[0]) if self._endless else rows
        corners = forward @ np.array([[0, columns, 0, columns], [0, 0, reach, reach], [1, 1, 1, 1]])
        left, top = np.clip(corners.min(axis=1), 0, (width, height)).astype(int)
        right, bottom = np.clip(corners.max(axis=1) + 1, 0, (width, height)).astype(int)
        bulges = [self._bulge(_DOME_Y, *_DOME_RADII, np.sin([yaw, pitch]) * _DOME_HEIGHT)]
        for oval, lift in ((_SMILE_OVAL, smile), (_BROWS_OVAL, brows)):
            if lift:
                bulges.append(self._bulge(*oval, np.array([0, -lift])))
        backward = cv2.invertAffineTransform(forward)
        box = (left, top, right, bottom)
        kernels.place(self._shaded, backward, np.array(bulges, np.float32), box, frame)
        return slice(top, bottom), slice(3 * left, 3 * right)

    def _bulge(self, y: float, radius_x: float, radius_y: float, shift: Floats) -> Floats:
        centre = ((0, y) - self._origin) * self._scale
        narrow = 1 / (np.array([radius_x, radius_y]) * self._scale)
        return np.concatenate([centre, narrow, shift * self._scale])

    def _planes_of(self, drawing: Drawing) -> Plane:
        canvas = drawing.canvas
        down, across = np.gradient(drawing.relief, 1 / canvas.scale)
        normal = np.array([-across, -down, np.ones_like(down)])
        normal /= np.linalg.norm(normal, axis=0)
        # The camera's tone curve is a square root, so reflectance is the square of colour.
        reflectance = (canvas.colour / 255) ** 2
        planes = *reflectance, drawing.cover, *normal, drawing.gloss, drawing.blood, drawing.delay_s
        return np.array([self._fitted(plane) for plane in planes])

    def _fitted(self, plane: Plane) -> Plane:
        shrink = self._shrink
        whole = plane.astype(np.float32)
        small = cv2.resize(whole, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
        # Values this small would be denormal once multiplied, which is many times slower.
        return np.where(np.abs(small) < 1e-6, 0, cv2.GaussianBlur(small, (3, 3), _LENS_BLUR_PX))


class Head(Sprite):
    """A head whose eyelids move."""

    def __init__(self, portrait: Portrait, unit_px: float) -> None:
        bare = portrait.head()
        super().__init__(bare, unit_px)
        colour, self._lids = bare.canvas.colour.copy(), []
        for closed in np.linspace(0, 1, LID_STEPS):
            bare.canvas.colour[:] = colour
            rows, eyes, eyeballs = portrait.eyes(bare.canvas, closed)
            bare.canvas.colour[:, rows] = eyes
            blood = bare.blood.copy()
            blood[rows] *= 1 - eyeballs
            self._rows = slice(int(rows.start * self._shrink), int(rows.stop * self._shrink) + 1)
            self._lids.append(self._planes_of(replace(bare, blood=blood))[:, self._rows].copy())
        self._step = -1

    def close_eyes(self, closed: float) -> None:
        step = round(closed * (LID_STEPS - 1))
        if step != self._step:
            self._planes[:, self._rows], self._step = self._lids[step], step
