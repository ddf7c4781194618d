"""All that the command prints. Standard output gets the result alone, and standard error the rest."""

import json
import math
import os
import shutil
import sys
import time
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from ttkl_cli.outcome import BAD_INPUT, SUCCESS, Outcome

_SPELLED = {
    "λ": "lambda", "ε": "eps", "ν": "nu", "α": "alpha", "σ": "sigma", "ξ": "xi", "×": "x", "·": "*", "−": "-", "–": "-",
    "—": "-", "→": "->", "≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "²": "^2", "³": "^3", "∫": "int ", "‖": "|",
}  # fmt: skip
_REFRESH = 0.1  # seconds between two counts on the progress line


class Console:
    """The output of one command: progress, warnings, and at last a summary or one JSON object."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._warnings: list[str] = []
        self._line, self._drawn = "", 0.0

    def progress(self, text: str) -> None:
        """Show `text` in place of the last step, on a terminal only."""
        if sys.stderr is None or not sys.stderr.isatty():
            return
        counting = text.partition(" ")[0] == self._line.partition(" ")[0] and text[-1:].isdigit()
        if not counting or time.monotonic() - self._drawn > _REFRESH:
            self._draw(printable(text, sys.stderr)[: shutil.get_terminal_size().columns - 1])

    @contextmanager
    def working(self) -> Iterator[None]:
        """Send what libraries print to standard error, whether they do so in Python or in C."""
        with ExitStack() as stack:
            with suppress(OSError):  # a stream may be closed
                original = os.dup(1)
                stack.callback(os.close, original)
                stack.callback(os.dup2, original, 1)
                _flush_all()
                os.dup2(2, 1)
            stack.callback(_flush_all)
            stack.enter_context(redirect_stdout(sys.stderr))
            yield

    @contextmanager
    def reporting(self, ours: type[Warning]) -> Iterator[None]:
        """Show each warning once, as a plain line."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", ours)
            warnings.showwarning = self._warn
            yield

    def finish(self, outcome: Outcome | None) -> int:
        """Print the outcome, or flush what the parser has printed, and return the exit status."""
        self._draw("")
        text, status = "", SUCCESS if outcome is None else outcome.status
        if outcome is not None:
            if outcome.error is not None:
                self._note(f"ttkl: error: {outcome.error}")
            ending = {"status": status, "error": outcome.error, "warnings": self._warnings}
            data = {"eigenvalues": None, **outcome.data, **ending}
            text = json.dumps(_plain(data), indent=2, allow_nan=False) if self._as_json else outcome.text
        error = _write(sys.stdout, text and printable(text, sys.stdout) + "\n")
        if error is None or isinstance(error, BrokenPipeError):  # a reader that has left wants no more
            return status
        self._note(f"ttkl: error: cannot write to standard output: {error.strerror}")
        return status or BAD_INPUT

    def _warn(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._warnings:
            self._warnings.append(str(message))
            self._note(f"ttkl: warning: {message}")

    def _note(self, text: str) -> None:
        self._draw("")
        _write(sys.stderr, printable(text, sys.stderr) + "\n")

    def _draw(self, line: str) -> None:
        if line or self._line:
            _write(sys.stderr, f"\r{' ' * len(self._line)}\r{line}")
        self._line, self._drawn = line, time.monotonic()


def printable(text: str, stream: TextIO | None) -> str:
    """`text` in characters that the stream can encode, without control codes that came from a user's file."""
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def shown(character: str) -> str:
        bare = "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))
        for choice in (character, _SPELLED.get(character, bare)):
            if choice == "\n" or (
                choice.isprintable() and choice.encode(encoding, "ignore").decode(encoding) == choice
            ):
                return choice
        return ascii(character)[1:-1]

    return text.translate({ord(character): shown(character) for character in set(text)})


def _write(stream: TextIO | None, text: str) -> OSError | None:
    try:
        if stream is not None:
            stream.write(text)
            stream.flush()
    except OSError as error:
        with suppress(OSError, AttributeError), open(os.devnull, "wb") as sink:  # noqa: PTH123
            os.dup2(sink.fileno(), stream.fileno())  # type: ignore[union-attr]  # or Python fails again at exit
        return error
    return None


def _flush_all() -> None:
    import ctypes

    _write(sys.__stdout__, "")
    with suppress(OSError, TypeError, AttributeError):  # Windows has no C library by this name
        ctypes.CDLL(None).fflush(None)


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no NaN and no infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
