"""`python -m jspqa`."""

from jspqa.cli import main

if __name__ == "__main__":
    main(prog_name="jspqa")
