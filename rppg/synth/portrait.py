"""Draws a person: the colour, relief and blood supply of a head and a body."""

from dataclasses import dataclass, replace

import numpy as np

from hrv.arrays import Floats
from rppg.synth.canvas import Canvas, Plane, curve, mirrored
from rppg.synth.chance import Chance

# Pixel values of fully lit skin, from tone 1 to tone 6.
_SKIN_RGB = (
    (232, 194, 174),
    (220, 175, 148),
    (200, 152, 118),
    (170, 121, 88),
    (130, 88, 63),
    (92, 62, 48),
)
_HAIR_RGB = ((128, 94, 58), (84, 58, 40), (58, 42, 32), (40, 31, 27), (30, 25, 23), (24, 21, 20))
_SHIRT_RGB = ((62, 98, 132), (66, 112, 106), (96, 100, 124), (140, 150, 160))
_SCALE = 170  # pixels to a face unit, while drawing
LID_STEPS = 5


@dataclass(frozen=True, eq=False)
class Drawing:
    """One part of a person, before it is lit.

    Attributes:
        canvas: Its colour, and where it lies.
        cover: 1 where it hides what is behind it.
        relief: Height towards the camera, in face units.
        gloss: Strength of the reflection from the surface, which carries no pulse.
        blood: How strongly it pulses; the mean over the face's skin is 1.
        delay_s: How much later than average the pulse arrives.
    """

    canvas: Canvas
    cover: Plane
    relief: Plane
    gloss: Plane
    blood: Plane
    delay_s: Plane


class Portrait:
    """A person whose proportions and blood supply vary with the seed."""

    def __init__(self, seed: int, skin_tone: int) -> None:
        self._chance = Chance(seed)
        vary = self._chance.generator("proportions").uniform
        self._skin = np.array(_SKIN_RGB[skin_tone - 1]) * vary(0.98, 1.02, 3)
        self._hair = np.array(_HAIR_RGB[skin_tone - 1]) * vary(0.85, 1.1)
        self._iris = (84, 112, 124) if skin_tone == 1 else (78, 52, 34)
        self._shirt = _SHIRT_RGB[int(vary(0, len(_SHIRT_RGB)))]
        self._width, self._jaw = vary(0.70, 0.76), vary(0.52, 0.60)
        self._eye_x, self._eye_y = vary(0.305, 0.335), vary(-0.20, -0.16)
        self._nose_x, self._nose_y = vary(0.135, 0.165), vary(0.23, 0.27)
        self._mouth_x, self._mouth_y = vary(0.24, 0.28), vary(0.51, 0.54)
        self._lip, self._parting = vary(0.9, 1.25), vary(-0.35, 0.35)

    def head(self) -> Drawing:
        """The head, with skin where the eyes go."""
        canvas = Canvas(-0.95, -1.45, 0.95, 1.08, _SCALE)
        generator, w = self._chance.generator("head"), self._width
        crown = [(0.3, -1.42), (w + 0.05, -1.15), (w + 0.16, -0.6), (w + 0.05, -0.05), (0.4, 0.1)]
        side = [(0.4, -1.2), (w, -0.8), (w + 0.01, -0.2), (w - 0.03, 0.3), (self._jaw, 0.72)]
        skull = canvas.fill(curve(mirrored(crown), closed=True), 0.008)
        face = canvas.fill(curve(mirrored([*side, (0.18, 1.03)]), closed=True))
        ear = curve([(w - 0.08, -0.1), (w + 0.13, -0.3), (w + 0.12, 0.08), (w - 0.08, 0.36)])
        ears = (canvas.fill(ear) + canvas.fill(ear * (-1, 1))) * (1 - face)
        part = self._parting
        fringe = [(w - 0.01, -0.1), (w - 0.05, -0.45), (w - 0.12, -0.82), (part + 0.1, -0.98)]
        fringe += [(part, -1.03), (part - 0.2, -0.94), (0.1 - w, -0.8), (0.05 - w, -0.45)]
        below = [(0.01 - w, -0.1), (-1, -0.28), (-1, 1.2), (1, 1.2), (1, -0.28)]
        hair = skull * (1 - canvas.fill(np.vstack([curve([*fringe, below[0]]), below]), 0.012))
        hair = np.maximum(hair, skull * (1 - np.maximum(face, ears)) * (1 - face))

        canvas.paint(np.ones(canvas.shape, np.float32), self._skin)
        canvas.tint(canvas.grain(generator, 0.012, 0.012), 1.012)
        canvas.tint(canvas.grain(generator, 0.12, 0.12), (1.004, 1.012, 1.012))
        canvas.tint(canvas.pair(0.43, 0.17, 0.17, 0.14), (1.0, 0.93, 0.94))
        canvas.tint(ears, (0.93, 0.86, 0.86))
        canvas.tint(ears * canvas.pair(w + 0.03, -0.02, 0.03, 0.1), 0.7)
        canvas.tint(face * (1 - canvas.blur(face, 0.05)), (0.78, 0.73, 0.72))
        canvas.tint(canvas.blur(hair, 0.04), 0.72)
        self._nose(canvas)
        lips, brows = self._mouth(canvas), self._brows(canvas, generator)
        strands = 1 + 0.13 * self._strands(canvas, generator)
        # Hair colour runs past the outline, or the soft edge would show skin.
        outside = (1 - canvas.blur(face + ears, 0.01)) ** 8
        canvas.paint(np.maximum(hair, outside), self._hair[:, None, None] * strands)

        skin = face * (1 - hair) * (1 - brows)
        supply = (
            0.55
            + 0.8 * canvas.blob(0, -0.62, 0.36, 0.2)
            + 0.95 * canvas.pair(0.42, 0.2, 0.17, 0.19)
            + 0.45 * canvas.blob(0, 0.82, 0.2, 0.12)
            - 0.35 * canvas.pair(self._eye_x, self._eye_y, 0.15, 0.09)
        ) * np.exp(0.22 * canvas.grain(generator, 0.3, 0.3))
        blood = supply * np.minimum(skin + 0.5 * ears * (1 - hair), 1)
        blood /= (blood * skin).sum() / skin.sum()
        oily = 0.6 + 0.7 * canvas.blob(0, -0.3, 0.2, 0.6) + 0.5 * lips
        gloss = 0.045 * oily * skin * (1 + 0.12 * canvas.grain(generator, 0.015, 0.015))
        delay_s = 0.006 * canvas.grain(generator, 0.4, 0.4) - 0.012 * (canvas.y + 0.1)
        cover = np.minimum(face + ears + skull, 1)
        gloss += 0.02 * hair * strands**4
        return Drawing(canvas, cover, self._relief(canvas), gloss, blood, delay_s)

    def back_of_head(self) -> Drawing:
        """The head's outline, filled with hair."""
        head = self.head()
        strands = 1 + 0.13 * self._strands(head.canvas, self._chance.generator("back"))
        head.canvas.colour[:] = self._hair[:, None, None] * strands
        bare = np.zeros_like(head.blood)
        return replace(head, relief=head.canvas.blur(head.relief, 0.2), gloss=bare, blood=bare)

    def eyes(self, head: Canvas, closed: float) -> tuple[slice, Plane, Plane]:
        """The rows of the head that hold the eyes, their colour, and where the eyeballs show."""
        first = round((self._eye_y - 0.2 - head.top) * _SCALE)
        top = head.top + first / _SCALE
        canvas = Canvas(head.left, top, -head.left, top + 0.4, _SCALE)
        rows = slice(first, first + canvas.shape[0])
        canvas.colour[:] = head.colour[:, rows]
        y, showing = self._eye_y, np.zeros(canvas.shape, np.float32)
        along = np.linspace(0, 1, 24)
        arch = np.abs(np.sin(np.pi * along**0.9)) ** 0.85
        for side in (-1, 1):
            x = side * self._eye_x

            def lid(height: float, x: float = x, side: int = side) -> Floats:
                across = x + side * 0.28 * (along - 0.5)
                return np.column_stack([across, y + 0.012 - 0.02 * along + height * arch])

            upper = lid(-0.058 + 0.098 * closed)
            canvas.tint(canvas.blob(x - side * 0.04, y - 0.01, 0.13, 0.055), (0.87, 0.83, 0.84))
            canvas.tint(canvas.stroke(lid(-0.095), 0.008, 0.008), 0.7 + 0.2 * closed)
            canvas.tint(canvas.stroke(lid(0.085)[3:-3], 0.01, 0.015), 0.88)
            if closed < 1:
                ball = canvas.fill(np.vstack([upper, lid(0.04)[::-1]]))
                canvas.paint(ball, 0.72 * np.array([236, 232, 228]) + 0.22 * self._skin)
                canvas.paint(ball * canvas.disc(x, y - 0.008, 0.06), np.multiply(self._iris, 0.55))
                canvas.paint(ball * canvas.disc(x, y - 0.008, 0.05), self._iris)
                canvas.paint(ball * canvas.disc(x, y - 0.008, 0.024), (14, 12, 12))
                canvas.tint(ball * canvas.stroke(upper, 0.03, 0.012), 0.55)
                canvas.paint(ball * canvas.disc(x - 0.02, y - 0.025, 0.01), (250, 250, 250))
                canvas.tint(canvas.stroke(lid(0.043), 0.005), (0.8, 0.7, 0.7))
                showing += ball
            canvas.paint(0.9 * canvas.stroke(upper, 0.011), self._hair * 0.4)
        return rows, canvas.colour, showing

    def body(self) -> Drawing:
        """Neck and shoulders. The bottom row continues downwards for ever."""
        canvas = Canvas(-1.9, 0.2, 1.9, 2.15, _SCALE / 2)
        generator = self._chance.generator("body")
        throat = [(0.46, 0.25), (0.43, 0.8), (0.44, 1.15), (0.75, 1.4), (0.7, 1.9)]
        neck = canvas.fill(mirrored(curve(throat)))
        shoulder = [(0.52, 1.17), (0.9, 1.36), (1.6, 1.5), (1.82, 1.9), (1.83, 2.1), (1.83, 2.4)]
        collar = curve([(-0.52, 1.17), (-0.45, 1.58), (0.45, 1.58), (0.52, 1.17)])
        right = curve(shoulder)
        shirt = canvas.fill(np.vstack([right, right[::-1] * (-1, 1), collar]))
        canvas.paint(np.ones(canvas.shape, np.float32), self._skin * 0.95)
        canvas.tint(canvas.grain(generator, 0.03, 0.03), 1.01)
        canvas.tint(canvas.blob(0.05, 0.9, 0.45, 0.2), (0.66, 0.61, 0.6))
        canvas.tint(canvas.blur(shirt, 0.03), 0.75)
        canvas.paint(
            np.maximum(shirt, (1 - canvas.blur(neck, 0.02)) ** 8 * (canvas.y > 1.15)), self._shirt
        )
        canvas.tint(shirt * canvas.stroke(collar, 0.14), 0.84)
        canvas.tint(shirt * canvas.grain(generator, 0.02, 0.02), 1.015)
        column = 0.35 * np.sqrt(np.maximum(1 - (canvas.x / 0.56) ** 2, 0.02))
        chest = 0.5 * canvas.blur(np.maximum(shirt, neck), 0.2)
        chest += 0.008 * canvas.grain(generator, 0.18, 0.7)
        skin = neck * (1 - shirt)
        relief = chest + canvas.blur(column * np.clip((1.6 - canvas.y) / 0.5, 0, 1), 0.04)
        blood = 0.5 * skin * np.exp(0.22 * canvas.grain(generator, 0.3, 0.3))
        # The neck is nearer the heart than the face is.
        return Drawing(canvas, np.maximum(neck, shirt), relief, 0.015 * skin, blood, -0.025 * skin)

    def _relief(self, canvas: Canvas) -> Plane:
        dome = 1 - (canvas.x / 0.97) ** 2 - ((canvas.y + 0.15) / 1.42) ** 2
        nose_y, mouth_y = self._nose_y, self._mouth_y
        return np.asarray(
            0.7 * np.sqrt(np.maximum(dome, 0.02))
            + 0.09 * canvas.blob(0, nose_y - 0.2, 0.06, 0.18)
            + 0.09 * canvas.blob(0, nose_y - 0.06, 0.07, 0.065)
            + 0.04 * canvas.pair(self._nose_x - 0.04, nose_y - 0.02, 0.04, 0.04)
            - 0.06 * canvas.pair(self._eye_x - 0.03, self._eye_y - 0.02, 0.14, 0.09)
            + 0.035 * canvas.pair(self._eye_x, self._eye_y, 0.09, 0.055)
            + 0.035 * canvas.pair(0.42, 0.12, 0.16, 0.14)
            + 0.04 * canvas.blob(0, mouth_y - 0.02, 0.2, 0.11)
            + 0.018 * canvas.blob(0, mouth_y + 0.05, 0.13, 0.03)
            + 0.06 * canvas.blob(0, 0.85, 0.18, 0.1),
            np.float32,
        )

    def _nose(self, canvas: Canvas) -> None:
        x, y = self._nose_x, self._nose_y
        wing = curve([(x - 0.035, y - 0.1), (x + 0.02, y - 0.02), (x - 0.01, y + 0.035)])
        fold = curve([(x + 0.02, y), (x + 0.13, y + 0.1), (self._mouth_x + 0.07, self._mouth_y)])
        for side in (-1, 1):
            canvas.tint(canvas.stroke(wing * (side, 1), 0.01, 0.009), (0.74, 0.68, 0.67))
            canvas.tint(canvas.stroke(fold * (side, 1), 0.015, 0.022), 0.86)
        canvas.tint(canvas.blob(0.01, y + 0.055, 0.085, 0.025), (0.8, 0.75, 0.75))
        canvas.tint(canvas.pair(x * 0.5, y + 0.025, 0.026, 0.013), (0.38, 0.28, 0.28))
        canvas.tint(canvas.blob(0, y + 0.15, 0.018, 0.045), 0.94)

    def _mouth(self, canvas: Canvas) -> Plane:
        x, y, full = self._mouth_x, self._mouth_y, self._lip
        bow = [(0.01, y - 0.042 * full), (0.06, y - 0.066 * full), (0.16, y - 0.035), (x, y - 0.01)]
        seam = curve(
            [(-x, y - 0.01), (-0.13, y + 0.004), (0, y + 0.014), (0.13, y + 0.004), bow[3]]
        )
        under = curve([bow[3], (0.15, y + 0.095 * full), (-0.15, y + 0.095 * full), (-x, y - 0.01)])
        right = curve(bow)
        upper = canvas.fill(np.vstack([right[::-1] * (-1, 1), right, seam[::-1]]), 0.006)
        lower = canvas.fill(np.vstack([seam, under]), 0.007)
        canvas.tint(upper, (0.82, 0.64, 0.69))
        canvas.tint(lower, (0.92, 0.73, 0.78))
        canvas.tint(canvas.stroke(seam, 0.007, 0.005), (0.55, 0.45, 0.45))
        canvas.tint(canvas.pair(x, y - 0.008, 0.02, 0.018), 0.78)
        canvas.tint(canvas.blob(0, y + 0.15 * full, 0.11, 0.025), 0.87)
        return lower

    def _brows(self, canvas: Canvas, generator: np.random.Generator) -> Plane:
        shape = [(-0.19, -0.13), (-0.19, -0.2), (0.07, -0.235), (0.23, -0.14), (0.07, -0.18)]
        brow = curve(np.add(shape, (self._eye_x, self._eye_y)), closed=True)
        mask = canvas.fill(brow, 0.009) + canvas.fill(brow * (-1, 1), 0.009)
        mask *= np.clip(0.85 + 0.12 * canvas.grain(generator, 0.02, 0.007), 0, 1)
        canvas.paint(mask, self._hair * 0.8)
        return mask

    def _strands(self, canvas: Canvas, generator: np.random.Generator) -> Plane:
        """Streaks that sweep out and down from the parting."""
        across = np.abs(canvas.x - self._parting)
        streak = canvas.y - 0.9 * across**2 + 0.35 * across
        knots = np.arange(-3.5, 1.6, 0.018)
        texture = np.interp(streak, knots, generator.standard_normal(len(knots)))
        return np.asarray(texture + 0.4 * canvas.grain(generator, 0.1, 0.05), np.float32)
