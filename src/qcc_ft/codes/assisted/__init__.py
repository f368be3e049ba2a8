"""Entanglement-assisted convolutional codes, and their finite blocks."""
