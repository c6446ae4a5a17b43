"""The palettes, through Chromium's simulation of each kind of colour blindness."""

from io import BytesIO
from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from tarifflab.visualization.charts.feeder import LOADING_SCALE, VOLTAGE_SCALE
from tarifflab.visualization.charts.style import COLOURS, KIND_COLOURS

PLAIN = 10
"""A distance in CIELAB that is seen at a glance. About 2 can just be noticed."""
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(pixels):
    rgb = np.asarray(pixels) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = linear @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)]).T


@pytest.fixture(scope="module", params=["protanopia", "deuteranopia", "tritanopia"])
def seen(browser, request):
    page = browser.new_page(viewport={"width": 200, "height": 20})
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setEmulatedVisionDeficiency", {"type": request.param})

    def look(colours):
        boxes = (f'<div style="width:20px;background:{each}"></div>' for each in colours)
        page.set_content(f'<body style="margin:0;height:20px;display:flex">{"".join(boxes)}')
        picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
        return lab([picture.getpixel((20 * at + 10, 10)) for at in range(len(colours))])

    yield look
    page.close()


def nearest(colours):
    return min(np.linalg.norm(one - other) for one, other in combinations(colours, 2))


def test_runs_kinds_and_voltages_can_be_told_apart(seen):
    for palette in (COLOURS, [*KIND_COLOURS.values()], VOLTAGE_SCALE):
        assert nearest(seen(palette)) > PLAIN
    assert nearest([*seen(["lime"]), *lab([(0, 255, 0)])]) > PLAIN, "the simulation is off"


def test_more_loading_is_darker(seen):
    assert (np.diff(seen(LOADING_SCALE)[:, 0]) < 0).all()
