# SPDX-License-Identifier: GPL-3.0-or-later
import air
import numpy as np
import pytest
from gnuradio import lmlvamp


def frames(inr, size):
    scenes = [air.scene(inr, length=size, seed=seed) for seed in range(32768 // size)]
    joined = scenes[0]
    for name in ("y", "wanted", "interferer"):
        setattr(joined, name, np.concatenate([getattr(scene, name) for scene in scenes]))
    return joined


def frame_sinr(scene, output, size):
    x, x_hat = (np.fft.fft(s.reshape(-1, size)) for s in (scene.wanted, output))
    inside = abs(x).mean(0) > 1e-6
    return 10 * np.log10(np.sum(abs(x) ** 2) / np.sum(abs(x_hat - x)[:, inside] ** 2))


@pytest.mark.parametrize("size", [128, 400, 512, 2048])
@pytest.mark.parametrize("model", ["paper", "fast"])
def test_fft_sizes(model, size):
    scene = frames(42, size)
    block = lmlvamp.recover_vcc(air.RATE, fft_size=size, model=model, **scene.stated)
    assert block.delay() == 0
    assert frame_sinr(scene, air.run(block, scene.y, size=size).y, size) > 19
    assert frame_sinr(scene, scene.y, size) < 8


def test_a_known_interferer_helps():
    scene = frames(55, 512)
    unknown = lmlvamp.recover_vcc(air.RATE, model="paper", **scene.stated)
    stated = {**scene.stated, "interferers": []}
    known = lmlvamp.recover_vcc(air.RATE, model="paper", reference=True, **stated)
    gained = frame_sinr(scene, air.run(known, scene.y, scene.interferer, size=512).y, 512)
    assert gained > frame_sinr(scene, air.run(unknown, scene.y, size=512).y, 512) + 4


@pytest.mark.parametrize("size", [-1, 0, 48, 500, 1 << 20])
def test_bad_fft_sizes(size):
    with pytest.raises(lmlvamp.InputError, match="FFT size"):
        lmlvamp.recover_vcc(air.RATE, fft_size=size)
