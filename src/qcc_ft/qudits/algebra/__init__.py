"""Linear algebra over Z_N: spans, Paulis, their shifts along a stream, and logical pairs."""
