"""The commands and their options."""

from argparse import Action, ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn


class UsageError(Exception):
    """The command line is wrong."""


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\n{self.format_usage().rstrip()}")


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"ttkl {version('ttkl')}")
        parser.exit()


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="ttkl",
        description="Random fields on engineering parts, by the tensor-train Karhunen-Loeve expansion.",
        epilog="The exit status is 0 for success, 1 for a failed validation and 2 for bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, title="commands")

    def command(name: str, purpose: str) -> Callable[..., Action]:
        options = commands.add_parser(name, help=purpose, description=f"ttkl {name}: {purpose}.", allow_abbrev=False)
        options.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")
        return options.add_argument

    run = command("run", "expand, export, sample and validate, as the case asks")
    sample = command("sample", "more realisations from the saved field")
    validate = command("validate", "the thorough report for the saved field")
    info = command("info", "what a geometry, a mesh or a saved field holds")
    paper = command("paper", "the paper's examples beside its figures")

    for add in (run, sample, validate):
        add("case", type=Path, metavar="CASE.toml", help="the case file")
        add("--out", type=Path, metavar="DIR", help="the folder of the results (default: CASE-out, beside the case)")
    for add in (run, sample):
        add("--count", type=partial(_whole, 1), metavar="N", help="the number of realisations in all")
        add("--seed", type=partial(_whole, 0), metavar="N", help="the seed of the realisations")
        add("--workers", type=partial(_whole, 1), default=1, metavar="N", help="processes that write realisations")
    run("--no-report", dest="report", action="store_false", help="skip the validation and its report")
    sample("--name", help="the field's name in the files")
    sample("--format", help="the format of the files")
    sample("--into", type=Path, metavar="DIR", help="the folder of the files (default: samples, in the results)")
    sample("--overwrite", action="store_true", help="replace earlier realisations, in place of completing them")
    validate("--seed", type=partial(_whole, 0), default=0, metavar="N", help="the seed of the test points")
    info("file", type=Path, metavar="FILE", help="a CAD, NURBS or mesh file, or a field.npz")
    info("--unit", help="the unit of length to work in, as in [geometry]")
    info("--timeout", type=float, metavar="SECONDS", help="the time that reading the file may take")
    paper("--out", type=Path, default=Path("paper-out"), metavar="DIR", help="the folder (default: paper-out)")
    paper("--studies", action="store_true", help="add Example 1's slow studies of sample count and tolerance")
    return parser


def _whole(least: int, text: str) -> int:
    if not text.isdecimal() or int(text) < least:
        raise ArgumentTypeError(f"it must be a whole number of at least {least}, not {text!r}")
    return int(text)
