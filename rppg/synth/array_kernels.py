"""The loops of `compiled_kernels`, which describes each, as operations on whole arrays."""

from typing import Any

import cv2
import numpy as np

# The planes of a sprite, after red, green and blue reflectance.
COVER, NORMAL_X, NORMAL_Y, NORMAL_Z, GLOSS, BLOOD, DELAY = range(3, 10)
NOISE_BAND_ROWS = 8

f32 = np.float32
_GREY = np.array([0.299, 0.587, 0.114])  # BT.601
_TO_LUMA = np.array([[*_GREY * 219 / 255, 16.5]])
_TO_BLUE = np.array([[*((0, 0, 1) - _GREY) * 224 / 255 / 1.772, 128.5]])
_TO_RED = np.array([[*((1, 0, 0) - _GREY) * 224 / 255 / 1.402, 128.5]])


def shade(planes: Any, lamp: Any, halfway: Any, light: Any, blood: Any, out: Any) -> None:
    normal, cover = planes[NORMAL_X : NORMAL_Z + 1], planes[COVER]
    diffuse, lobe = np.tensordot(np.array([lamp, halfway]), normal, 1)
    diffuse, lobe = np.maximum(diffuse, 0), np.maximum(lobe, 0.2)
    for _ in range(5):  # to the power of 32
        lobe *= lobe
    shine, white = planes[GLOSS] * lobe, 255 * cover
    lit = []
    for channel, key in enumerate(light[:3]):
        left = 1 - planes[BLOOD] * (blood[channel] - planes[DELAY] * blood[3 + channel])
        radiance = planes[channel] * left * (light[3] + key * diffuse) + key * shine
        lit.append(white * np.sqrt(np.maximum(radiance, 0)))
    cv2.merge([*lit, cover], out.reshape(*cover.shape, 4))


def place(sprite: Any, to_sprite: Any, bulges: Any, box: Any, frame: Any) -> None:
    left, top, right, bottom = box
    if right <= left or bottom <= top:
        return
    x, y = np.arange(left, right), np.arange(top, bottom)[:, None]
    u, v = ((a * x).astype(f32) + (b * y + c).astype(f32) for a, b, c in to_sprite)
    for centre_u, centre_v, narrow_u, narrow_v, shift_u, shift_v in bulges:
        inside = 1 - ((u - centre_u) * narrow_u) ** 2 - ((v - centre_v) * narrow_v) ** 2
        height = np.maximum(inside, 0)
        u, v = u - height * shift_u, np.minimum(v - height * shift_v, len(sprite) - 1.01)
    pixels = sprite.reshape(len(sprite), -1, 4)
    u[(u < 0) | (v < 0) | (u > pixels.shape[1] - 1.01)] = -2  # wholly outside, so transparent
    seen = cv2.remap(pixels, u, v, cv2.INTER_LINEAR)
    patch = frame[top:bottom, 3 * left : 3 * right]
    patch *= cv2.merge([1 - seen[..., 3]] * 3).reshape(patch.shape)
    patch += cv2.cvtColor(seen, cv2.COLOR_RGBA2RGB).reshape(patch.shape)


def expose(frame: Any, gain: Any, bank: Any, picks: Any, noise: float, out: Any) -> None:
    rows, count = frame.shape
    grain = np.empty(frame.shape, np.int8)
    for top, (row, column, sign) in zip(range(0, rows, NOISE_BAND_ROWS), picks, strict=False):
        band = grain[top : top + NOISE_BAND_ROWS]
        np.multiply(bank[row : row + len(band), 3 * column :][:, :count], 1 if sign else -1, band)
    value = frame * gain
    level = value * f32(-0.25 / 128 * noise)
    level += f32(1.25 * noise)
    level *= grain
    value += level
    cv2.convertScaleAbs(cv2.threshold(value, 0, 0, cv2.THRESH_TOZERO, value)[1], out)


def to_yuv420(rgb: Any, luma: Any, blue: Any, red: Any) -> None:
    whole = rgb.reshape(*luma.shape, 3).astype(f32)
    half = cv2.resize(whole, blue.shape[::-1], interpolation=cv2.INTER_AREA)
    luma[:] = cv2.transform(whole, _TO_LUMA)
    blue[:], red[:] = cv2.transform(half, _TO_BLUE), cv2.transform(half, _TO_RED)


def denoise(plane: Any, memory: Any, in_space: float, in_time: float) -> None:
    smooth = plane.astype(f32)
    for lines in (smooth.T, smooth):
        for line in range(1, len(lines)):
            lines[line] = _blend(lines[line - 1], lines[line], in_space)
    memory[:] = _blend(memory, smooth, in_time)
    plane[:] = memory + 0.5


def _blend(mean: Any, value: Any, strength: float) -> Any:
    alike = np.maximum(1 - np.abs(mean - value) * f32(0.25 / strength), 0)
    return value + (mean - value) * alike**5
