import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qcc_ft.algebra.laurent import ONE, ZERO, D, Laurent

polynomials = st.builds(Laurent, st.integers(0, 255), st.integers(-5, 5))


@given(polynomials, polynomials)
def test_arithmetic_agrees_with_sets_of_exponents(f, g):
    assert set((f + g).exponents()) == set(f.exponents()) ^ set(g.exponents())
    sums = [a + b for a in f.exponents() for b in g.exponents()]
    assert set((f * g).exponents()) == {power for power in sums if sums.count(power) % 2}
    assert f.reversed().exponents() == sorted(-power for power in f.exponents())


@given(polynomials, polynomials.filter(bool))
def test_division_leaves_a_remainder_of_smaller_span(f, g):
    quotient, remainder = divmod(f, g)
    assert quotient * g + remainder == f
    assert remainder.span < g.span


@given(polynomials.filter(bool), polynomials.filter(bool))
def test_gcd_is_the_greatest_common_divisor(f, g):
    common = [
        Laurent(bits) for bits in range(1, 256, 2) if not (f % Laurent(bits) or g % Laurent(bits))
    ]
    assert f.gcd(g) == common[-1]


def test_division_by_zero_is_refused():
    with pytest.raises(ZeroDivisionError):
        divmod(ONE, ZERO)


@given(polynomials)
def test_text_round_trips(f):
    assert Laurent.parse(str(f)) == f


@pytest.mark.parametrize("text", ["1/D + D^2", " d**2+D^(-1) ", "(D2+D^{-1}+1+1+0)", "D^−1+D^2"])
def test_spellings(text):
    assert Laurent.parse(text) == D * D + D.reversed()


@pytest.mark.parametrize(
    "text", ["", "1+", "2", "D^", "x", "1-D", "D-1", "D^1001", "D^" + "9" * 5000]
)
def test_bad_text_is_refused(text):
    with pytest.raises(ValueError, match=r"Cannot read|limit"):
        Laurent.parse(text)


@given(st.text("01Dd+^*/-(){} 9²", max_size=12))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(ValueError):
        assert isinstance(Laurent.parse(text), Laurent)
