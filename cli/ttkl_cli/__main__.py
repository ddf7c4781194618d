"""`python -m ttkl_cli`."""

from ttkl_cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
