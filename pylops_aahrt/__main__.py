"""``python -m pylops_aahrt`` is the ``aahrt`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
