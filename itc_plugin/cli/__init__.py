"""The `itc` command. It exits with 0 on success, 1 on bad input, and 2 on bad usage."""

from __future__ import annotations

import ast
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence

from itc_plugin.cli.commands import run
from itc_plugin.cli.parser import FLAGS, build_parser
from itc_plugin.core.errors import ITCError, ITCWarning

# The status that a shell gives a command which Ctrl-C has stopped.
_INTERRUPTED = 130


def _in_flags(message: object) -> str:
    """A message on one line, with Python's option names as this command's flags."""
    text = " ".join(str(message).split())
    text = re.sub(r"kinds=\{(.+?): '(\w+)'\}", r"--kind \1=\2", text)
    text = text.replace("hidden_confounders=True", "--hidden-confounders").replace("assess=True", "--assess")
    text = text.replace("Covariance(matrix, n_rows=...)", "--n-rows")
    text = re.sub(r"learner=OrderSearch\(penalty=...\)", "--penalty", text)

    def flag(found: re.Match[str]) -> str:
        if found[1] not in FLAGS:
            return found[0]
        return FLAGS[found[1]] + (" " if found[2] else "")

    return re.sub(r"(?<![\w'(-])(\w+)=(?=(['\d-])?)", flag, text).replace("data=", "a data file")


def _advice_in_flags(output: str) -> str:
    """Each piece of `Knowledge` that an explanation offers, as the flags that say the same."""

    def flags(found: re.Match[str]) -> str:
        flag = {"tiers": "--tier", "required": "--require", "forbidden": "--forbid"}[found[1]]
        try:
            return " ".join(f"{flag} {shlex.quote(','.join(names))}" for names in ast.literal_eval(found[2]))
        except (SyntaxError, TypeError, ValueError):  # A name that looks like the end of the advice.
            return found[0]

    text = re.sub(r"knowledge=itc\.Knowledge\((tiers|required|forbidden)=(\[.+?[])]\])\)", flags, output)
    return text.replace("assess=True", "--assess")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ITCWarning)
            output = run(arguments)
            output = output if arguments.json else _advice_in_flags(output)
        # An explanation holds its own caveats.
        for warning in caught:
            if f"Caveat: {warning.message}" not in output and issubclass(warning.category, ITCWarning):
                print(f"itc: warning: {_in_flags(warning.message)}", file=sys.stderr)
        encoding = sys.stdout.encoding or "utf-8"
        print(output.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except ITCError as error:
        print(f"itc: error: {_in_flags(error)}", file=sys.stderr)
        return 1
    except MemoryError:
        print("itc: error: There is not enough memory. Use fewer rows or columns, or free some.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has what it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
