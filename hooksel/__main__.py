"""python -m hooksel."""

from hooksel.cli import main

if __name__ == "__main__":
    main()
