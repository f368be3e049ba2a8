"""Splits the operators that commute with a stabilizer into conjugate pairs."""

import itertools
import math

import numpy as np

from qcc_ft.qudits.algebra.pauli import syndromes
from qcc_ft.qudits.algebra.span import Rows, normaliser, prime_powers


def conjugate_pairs(rows: Rows, seeds: Rows, dimension: int) -> tuple[Rows, Rows]:
    """Returns X and Z operators that span `rows`, but for what commutes with all of those.

    Each pair commutes with the others. Its own syndrome is N/m if it is a logical qudit of m
    levels, which for a prime N is always 1. Pure X and pure Z rows stay pure.

    Args:
        rows: Short rows give short pairs.
        seeds: Pairs to keep, as X, Z, X, Z and so on.
        dimension: N.
    """
    ends = rows.shape[1] - np.argmax(rows[:, ::-1] != 0, axis=1)
    ordered = np.vstack([seeds, rows[np.argsort(ends, kind="stable")]])
    by_prime = []
    for prime, power in prime_powers(dimension):
        rest = dimension // power
        # This is 1 modulo the prime power and 0 modulo the rest, so the parts can be added.
        selector = rest * pow(rest, -1, power)
        by_prime.append([selector * pair for pair in _pairs(ordered % power, prime, power)])
    blank = np.zeros((2, rows.shape[1]), np.int64)
    pairs = [sum(parts) % dimension for parts in itertools.zip_longest(*by_prime, fillvalue=blank)]
    xs, zs = np.array(pairs, np.int64).reshape(len(pairs), 2, rows.shape[1]).swapaxes(0, 1)
    for x, z in zip(xs, zs, strict=True):
        if not x[0::2].any():
            x[:], z[:] = z.copy(), -x % dimension
        z[:] = z * normaliser(int(syndromes(x, z[None], dimension)[0]), dimension) % dimension
    return xs, zs


def _pairs(rows: Rows, prime: int, modulus: int) -> list[Rows]:
    """Gram and Schmidt's process, taking the pairs with the most levels first."""
    table, pairs = syndromes(rows, rows, modulus), []
    for level in (prime**n for n in range(round(math.log(modulus, prime)))):
        for i in range(len(rows)):
            for j in np.flatnonzero(table[i] % (level * prime))[:1]:
                unit = normaliser(int(table[i, j]), modulus)
                rows[j] = rows[j] * unit % modulus
                table[j], table[:, j] = table[j] * unit % modulus, table[:, j] * unit % modulus
                pairs.append(rows[[i, j]])
                changed = np.flatnonzero(table[:, i] | table[:, j])
                factors = np.column_stack([-table[changed, j], table[changed, i]]) // level
                rows[changed] = (rows[changed] + factors @ rows[[i, j]]) % modulus
                table[changed] = (table[changed] + factors @ table[[i, j]]) % modulus
    return pairs
