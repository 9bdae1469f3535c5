"""How commands are declared, and the arguments that several of them take."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from textwrap import fill
from typing import Any, NamedTuple, NoReturn

from rftree import __version__
from rftree._base.errors import InputError, quote

Run = Callable[[argparse.Namespace], None]


class Argument:
    """What `add_argument` will be given."""

    def __init__(self, *names: str, **settings: Any) -> None:
        self.names, self.settings = names, settings


class Command(NamedTuple):
    run: Run
    arguments: tuple[Argument, ...]
    example: str


def command(*arguments: Argument, example: str) -> Callable[[Run], Command]:
    """Make a function a command. It lends its name, and its docstring is the help."""
    if FORMAT in arguments:  # `write_rows` applies both
        arguments += (DIGITS,)
    return lambda run: Command(run, arguments, example)


class InputPath(str):
    """The type of an argument that names a file to read, so that no output overwrites it."""


class TreePath(InputPath):
    """The type of an argument that names the file of one tree."""


class OutputPath(str):
    """The type of an argument that names a file to write, so that it is checked at the start."""


class PicturePath(OutputPath):
    """The type of an argument that names a picture to write."""


def _checked(
    convert: Callable[[str], Any], accept: Callable[[Any], bool], wanted: str
) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if accept(value := convert(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {wanted}, not {quote(text)}")

    return parse


whole = _checked(int, lambda value: value >= 0, "a whole number, 0 or more")
positive = _checked(int, lambda value: value >= 1, "a whole number, 1 or more")
nonnegative = _checked(float, lambda value: 0 <= value < float("inf"), "a finite number, 0 or more")
_fraction = _checked(  # by way of the decimal, so that 0.29 of 100 trees is 29
    lambda text: Fraction(str(float(text))), lambda value: 0 <= value < 1, "a fraction, as in 0.25"
)


def tree_file(name: str, what: str) -> Argument:
    return Argument(
        name,
        type=TreePath,
        metavar=name.upper(),
        help=f"{what}: a Newick or NEXUS file, or - for standard input",
    )


def output_file(flag: str, what: str) -> Argument:
    return Argument(flag, type=OutputPath, metavar="FILE", help=what)


TREE = tree_file("tree", "the reference tree")
INDEX = Argument(
    "--index", type=positive, metavar="I", help="which tree of a file with several, counting from 1"
)
BURNIN = Argument(
    "--burnin",
    type=_fraction,
    default=0,
    metavar="F",
    help="drop this fraction of a file of many trees, from its start",
)
COLLAPSE = (
    Argument(
        "--min-support",
        metavar="S",
        help="first collapse the edges with less support, on the file's scale: 0.95, 70 or 80/95",
    ),
    Argument(
        "--min-length",
        type=nonnegative,
        metavar="L",
        help="first collapse the inner edges that are shorter",
    ),
)
ROOTED = Argument(
    "--rooted", action="store_true", help="take the roots as written, and compare clades"
)
SEED = Argument("--seed", type=whole, metavar="N", help="makes the result repeatable")
THREADS = Argument(
    "--threads", type=positive, metavar="N", help="use at most N threads (default: every core)"
)
OUTPUT = Argument(
    "-o", "--output", type=OutputPath, metavar="FILE", help="write here, not to standard output"
)
FORMAT = Argument(
    "--format",
    choices=("table", "tsv", "json"),
    default="table",
    help="table (the default) is for reading; tsv and json are complete",
)
DIGITS = Argument(
    "--digits",
    type=positive,
    metavar="N",
    help="round numbers to N significant digits (default: in full)",
)
PLOT = Argument(
    "--plot", type=PicturePath, metavar="FILE", help="also draw it, in a .png, .svg or .pdf file"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # With abbreviations, any new flag could break a user's script.
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def build_parser(
    commands: Sequence[Command], tasks: Mapping[str, Sequence[str]] | None = None
) -> argparse.ArgumentParser:
    """`tasks` has the names of the commands under each heading of the help."""
    parser = _Parser(
        prog="rftree",
        description="Compare evolutionary trees, with exact p-values. Build consensus trees,\n"
        "species trees and supertrees.\n\n" + _list_by_task(commands, tasks or {}),
        epilog="example:\n  rftree compare species.nwk genes.nwk\n\n"
        "`rftree COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"rftree {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True, help="one of those above")
    for run, arguments, example in commands:
        lines = [line.strip() for line in (run.__doc__ or "").strip().split("\n")]
        subparser = choices.add_parser(
            run.__name__,
            description="\n".join(lines),
            epilog=f"example:\n  {example}",
        )
        subparser.set_defaults(run=run)
        first: dict[str, Argument] = {}  # so that a command can give a shared flag its own meaning
        for argument in dict.fromkeys(arguments):
            if first.setdefault(argument.names[-1], argument) is argument:
                subparser.add_argument(*argument.names, **argument.settings)
    return parser


def _list_by_task(commands: Sequence[Command], tasks: Mapping[str, Sequence[str]]) -> str:
    summaries = {run.__name__: (run.__doc__ or "").strip().split("\n")[0] for run, *_ in commands}
    sections = []
    for task, names in tasks.items():
        lines = [
            fill(summaries[name], 79, initial_indent=f"  {name:14}", subsequent_indent=" " * 16)
            for name in names
            if name in summaries
        ]
        sections.append("\n".join([f"{task}:", *lines]))
    return "\n\n".join(sections)
