"""Codes as text and as code files, in and out."""
