import base64
import copy
import io

import numpy as np
from PIL import Image

from tmdash.figures.base import Canvas
from tmdash.figures.printing import Caption, for_print
from tmdash.figures.theme import LIGHT


def test_print_adds_the_title_as_text_and_blurs_no_cell():
    cells, png = np.array([[0, 200, 0], [90, 0, 255]], np.uint8), io.BytesIO()
    Image.fromarray(cells).save(png, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    figure = Canvas(LIGHT, 600, 200).figure([], images=[{"source": source}])
    before = copy.deepcopy(figure)

    layout = for_print(figure, Caption("<b>a</b>"))["layout"]

    assert figure == before
    assert layout["title"]["text"] == "<b>&lt;b&gt;a&lt;/b&gt;</b>"
    pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(layout["images"][0]["source"].split(",")[1]))))
    assert min(pixels.shape) >= 2000
    np.testing.assert_array_equal(pixels, cells.repeat(len(pixels) // 2, 0).repeat(pixels.shape[1] // 3, 1))
