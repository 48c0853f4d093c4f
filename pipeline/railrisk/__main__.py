"""`python -m railrisk`."""

from railrisk.cli.main import main

main()
