"""`python -m jpactoolbox` is `jpac-script`, for computers where that is not on the PATH."""

from .script.cli import main

if __name__ == "__main__":
    main(prog_name="jpac-script")
