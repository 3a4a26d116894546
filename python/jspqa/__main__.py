"""The start of `jspqa` and of `python -m jspqa`."""

import sys


def main() -> None:
    """Load the command and run it. Until it is loaded, it cannot answer Ctrl-C itself."""
    try:
        from jspqa._signals import deferred_interrupt

        with deferred_interrupt():
            from jspqa.cli import main as command
        command(prog_name="jspqa")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
