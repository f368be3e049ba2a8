from typing import Any

MAX_WIDTH: int
MAX_WEIGHT: float
Trellis: Any
Sources: Any
Streams: Any
Window: Any
Settings: Any
Decoder: Any

def vector_paths() -> list[str]: ...
