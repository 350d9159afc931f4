"""`python -m redfac` is the `redfac` command."""

from redfac.cli import main

if __name__ == "__main__":
    main()
