"""A figure that a notebook shows, though pyplot was never imported."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """Jupyter learns to show Matplotlib's own figures only once pyplot has made one."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()
