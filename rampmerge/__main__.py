"""`python -m rampmerge`."""

from rampmerge.cli import main

if __name__ == "__main__":
    main()
