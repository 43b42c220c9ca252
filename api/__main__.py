"""`python -m meetpass`."""

from meetpass.cli import main

if __name__ == "__main__":
    main()
