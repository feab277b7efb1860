"""Run a command, and turn each way of ending into an exit status."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from elicit.cli.arguments import parse
from elicit.errors import ElicitError

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="replace")  # no letter is worth a crash
    try:
        arguments = parse(argv)
        # Imported late, so that --help is quick and an early Ctrl-C prints no traceback.
        import_module(f"elicit.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except ElicitError as error:
        from elicit.tables import plain_text

        print(f"elicit: {plain_text(error)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return 0
