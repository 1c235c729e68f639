"""``python -m decomp`` is the ``swift-decomp`` command."""

from decomp.cli import main

main()
