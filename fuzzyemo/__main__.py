"""Run the command line with ``python -m fuzzyemo``."""

from fuzzyemo.cli import main

if __name__ == "__main__":
    main()
