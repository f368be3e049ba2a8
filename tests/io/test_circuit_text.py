"""The writer of circuits, against circuits built by calls to Stim."""

import string

import stim
from hypothesis import given
from hypothesis import strategies as st

from qcc_ft.io.circuit_text import CircuitText, targets_of


@given(st.text("[]()\\#{} \r\n" + string.digits, max_size=6), st.floats(1e-300, 1))
def test_any_tag_and_every_digit_survive(tag, rate):
    body = stim.Circuit()
    body.append("MPP", stim.Circuit("MPP !X0*Z1 Y2")[0].targets_copy(), rate, tag=tag)
    body.append("DETECTOR", [stim.target_rec(-1)], [rate, -3], tag=tag)
    body.append("CX", [0, 1], tag=tag)
    expected = stim.Circuit("H 0")
    expected.append(stim.CircuitRepeatBlock(7, body, tag=tag))

    text = CircuitText()
    text.add("H", [0])
    start = text.mark()
    for instruction in body:
        text.copy(instruction)
    text.repeat_from(start, 7, tag=tag)
    assert text.circuit() == expected
    assert list(map(targets_of, body)) == [["!X0*Z1", "Y2"], ["rec[-1]"], ["0", "1"]]


def test_the_record_is_counted_and_idle_noise_is_left_out():
    text = CircuitText()
    first, _ = text.measure("M", [4, 5])
    text.measure("M", [])
    text.noise("X_ERROR", [4], 0.0)
    text.noise("X_ERROR", [], 0.1)
    (last,) = text.measure("MPP", ["Z4*Z5"])
    text.add("DETECTOR", map(text.rec, [first, last]))
    assert text.circuit() == stim.Circuit("M 4 5\nMPP Z4*Z5\nDETECTOR rec[-3] rec[-1]")
