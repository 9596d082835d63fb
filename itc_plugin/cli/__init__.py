"""The `itc` command. It exits with 0 on success, 1 on bad input, and 2 on bad usage."""

from __future__ import annotations

import ast
import gc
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
# The command looks for cycles of garbage after so many new objects. Python's own 700 suits a smaller heap.
_NEW_OBJECTS = 200_000
_KNOWLEDGE_FLAGS = {"tiers": "--tier", "required": "--require", "forbidden": "--forbid", "randomized": "--randomized"}


def _in_flags(message: object) -> str:
    """A message on one line, with Python's option names as this command's flags."""
    text = _advice_in_flags(" ".join(str(message).split()))
    text = re.sub(r"kinds=\{(.+?): '(\w+)'\}", r"--kind \1=\2", text)
    text = text.replace("Covariance(matrix, n_rows=...)", "--n-rows")
    text = re.sub(r"learner=OrderSearch\(penalty=...\)", "--penalty", text)

    def flag(found: re.Match[str]) -> str:
        if found[1] not in FLAGS:
            return found[0]
        return FLAGS[found[1]] + (" " if found[2] else "")

    return re.sub(r"(?<![\w'(-])(\w+)=(?=(['\d-])?)", flag, text).replace("data=", "a data file")


def _as_flags(arguments: str) -> str | None:
    """Some arguments of `Knowledge` as the flags that say the same; None if the text is not such arguments."""
    try:
        call = ast.parse(f"Knowledge({arguments})", mode="eval").body
        if not isinstance(call, ast.Call):
            return None
        flags = []
        for keyword in call.keywords:
            value = ast.literal_eval(keyword.value)
            for names in [value] if keyword.arg == "randomized" else value:
                text = "..." if names is ... else ",".join(names)
                flags.append(f"{_KNOWLEDGE_FLAGS[str(keyword.arg)]} {shlex.quote(text)}")
    except (KeyError, SyntaxError, TypeError, ValueError):  # A name that looks like the advice's end.
        return None
    return " ".join(flags)


def _repeated_in_flags(found: re.Match[str]) -> str:
    named = re.findall(r"(unit|time)=('[^']*'|\"[^\"]*\")", found[1])
    return " ".join(f"--{option} {shlex.quote(name[1:-1])}" for option, name in named) or "--lags auto"


def _advice_in_flags(output: str) -> str:
    """Each piece of `Knowledge` that an explanation offers, as flags."""
    output = re.sub(r"repeated=itc\.Repeated\(((?:'[^']*'|[^)])*)\)", _repeated_in_flags, output)
    for pattern in (
        r"knowledge=itc\.Knowledge\((.+?\])\)",
        r"(?<=add )((?:randomized|tiers)=\[.+?\]) to the knowledge",
    ):
        output = re.sub(pattern, lambda found: _as_flags(found[1]) or found[0], output)
    return output.replace("assess=True", "--assess").replace("hidden_confounders=True", "--hidden-confounders")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ITCWarning)
            output = run(arguments)
            output = output if arguments.json else _advice_in_flags(output)
        # An explanation holds its own caveats.
        for warning in caught:
            is_told = _advice_in_flags(f"Caveat: {warning.message}") in output
            if issubclass(warning.category, ITCWarning) and not is_told:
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


def script() -> int:
    """`main` in a process of its own. What that has loaded is no garbage, so nothing searches it, not even the exit."""
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS)
    status = main()
    gc.freeze()
    return status
