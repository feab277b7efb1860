"""`python -m elicit`."""

from elicit.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
