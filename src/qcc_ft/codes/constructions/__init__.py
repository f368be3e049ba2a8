"""Codes that are built from other codes."""
