"""`python -m losstrace` is the command `losstrace`."""

from losstrace.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
