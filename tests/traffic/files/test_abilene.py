import numpy as np
import pytest

from tmdash.errors import TmdashError
from tmdash.traffic.files.formats.abilene import read_abilene

START = np.datetime64("2004-03-01")
LINE = " ".join(f"{3 * pair} 7 7 7 7" for pair in range(144))


def test_the_first_of_each_five_numbers_is_read_in_bits_per_second():
    matrix = read_abilene(f" {LINE}\r\n\r\n{LINE}\r\n".encode(), "X01", START)
    np.testing.assert_allclose(matrix.values, [8 * np.arange(144)] * 2)
    assert matrix.flows[13] == "ATLAng→ATLAng"
    assert str(matrix.times[1]) == "2004-03-01T00:05:00"


def test_the_original_text_agrees_with_the_papers_matrix(real_data, real_weeks):
    text = (real_data / "formats" / "abilene-X01-first-36-rows.txt").read_bytes()
    matrix = read_abilene(text, "X01", START)
    kept = ["ATLA-M5" not in flow for flow in matrix.flows]
    np.testing.assert_allclose(matrix.values[:, kept], real_weeks["X01"][:36] * 8 / 3, rtol=1e-7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "is empty"),
        (f"{LINE}\n{LINE[:-2]}", "line 2 .* found 719"),
        (f"x{LINE}", "line 1 .* not a number"),
        (f"-1{LINE}", "negative"),
        (f"1e99{LINE}", "infinite"),
    ],
    ids=range(5),
)
def test_bad_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(TmdashError, match=cause):
        read_abilene(text.encode(), "X01", START)
