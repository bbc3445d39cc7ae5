"""`python -m alm`, the same as the `alm` command."""

from alm.cli import main

if __name__ == "__main__":
    main()
