"""Figures as the commands save them."""

from io import BytesIO

from matplotlib.figure import Figure


def png(figure: Figure) -> bytes:
    """Return a figure as the content of a PNG file."""
    content = BytesIO()
    figure.savefig(content, format="png", dpi=110, pil_kwargs={"compress_level": 2})
    return content.getvalue()
