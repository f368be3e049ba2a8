def coupling_sequence(weight: int) -> tuple[int, ...]:
    raise ValueError("flags=2 is not available yet.")
