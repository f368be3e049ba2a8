"""GF(2) matrices, Pauli rows and Laurent polynomials."""
