"""The `jspqa` command."""

from jspqa.cli.group import main

__all__ = ["main"]
