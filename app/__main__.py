"""`python -m symlife` is the `symlife` command."""

from symlife.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
