"""The `ptcm` command. Data goes to stdout; progress and logs go to stderr."""

from __future__ import annotations

import argparse
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import NoReturn

from .._native import version
from .._prefilter import NotMinimumPhaseWarning
from . import catalogue, doctor, info, live, rx, search, sweep, tradeoff, tx

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _attach_negative_values(arguments: Sequence[str]) -> list[str]:
    """Writes `--taps -0.5,1` as `--taps=-0.5,1`, or argparse takes the value for an option."""
    joined: list[str] = []
    for typed in arguments:
        argument = (
            typed.replace("\N{MINUS SIGN}", "-")
            if re.fullmatch(r"[\d.,:e\N{MINUS SIGN}]+", typed)
            else typed
        )
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", argument):
            joined[-1] += "=" + argument
        else:
            joined.append(argument)
    return joined


@contextmanager
def _only_data_on_stdout() -> Iterator[None]:
    """Sends to stderr what C++ code writes to stdout, as GNU Radio's log does by default."""
    sys.stdout.flush()
    data = os.dup(1)
    os.dup2(2, 1)
    try:
        with open(data, "w", closefd=False) as stream, redirect_stdout(stream):
            yield
    finally:
        os.dup2(data, 1)
        os.close(data)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    if isinstance(message, NotMinimumPhaseWarning):
        message = "the channel is not minimum phase, which ruins a reduced trellis: add --prefilter"
    print(f"ptcm: warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    parser = _Parser(
        prog="ptcm",
        description="Punctured trellis-coded modulation over channels with intersymbol "
        "interference.",
        # An abbreviation that works today could become ambiguous with a later option.
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ptcm {version}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (live, info, sweep, tradeoff, search, catalogue, tx, rx, doctor):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.set_defaults(run=module.run)

    try:
        given = sys.argv[1:] if arguments is None else arguments
        options = parser.parse_args(_attach_negative_values(given))
        with _only_data_on_stdout(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = options.run(options)
    except ValueError as error:
        print("ptcm: error:", *str(error).split(), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        print(f"ptcm: error: this needs the package python3-{package}", file=sys.stderr)
        return BAD_INPUT
    except OSError as error:
        print(f"ptcm: error: {error}", file=sys.stderr)
        return BAD_INPUT
    return status
