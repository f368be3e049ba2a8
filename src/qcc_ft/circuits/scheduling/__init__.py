"""Gadgets, flags, packing and polishing: the gates of a round, and their timing."""
