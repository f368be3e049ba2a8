from typing import Any

MAX_WIDTH: int
Trellis: Any
Settings: Any
Decoder: Any

def vector_paths() -> list[str]: ...
