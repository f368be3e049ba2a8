"""Finite blocks of a convolutional code: ends, rings and logical operators."""
