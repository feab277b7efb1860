"""Run a command, and turn each way of ending into an exit status."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module

from elicit.cli.arguments import parse
from elicit.errors import ElicitError

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="replace")  # print "?" for a letter that cannot be encoded
    try:
        arguments = parse(argv)
        # Imported late, so that --help is quick and an early Ctrl-C prints no traceback.
        command = import_module(f"elicit.cli.{arguments.command}")
        with nullcontext() if arguments.command == "inspect" else _one_blas_thread():
            command.run(arguments)
        sys.stdout.flush()
    except ElicitError as error:
        from elicit.tables import plain_text

        print(f"elicit: {plain_text(error)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output at exit, and would report the closed pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return 0


def _one_blas_thread() -> AbstractContextManager[object]:
    """A search multiplies small matrices, which threads slow down badly on a busy machine."""
    import_module("scipy.linalg")  # it has a BLAS of its own, which must be loaded to be limited
    limit: AbstractContextManager[object] = import_module("threadpoolctl").threadpool_limits(1)
    return limit
