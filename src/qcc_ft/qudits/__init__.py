"""Codes on registers of N levels, whose Paulis have exponents in Z_N."""
