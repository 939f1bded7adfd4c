"""What other folders use. Each name is imported on first use."""

from ._layered import layered_gather as layered_gather
