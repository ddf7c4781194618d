"""Checking nested tables against a description of their keys."""

import difflib
import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ttkl import TtklError

Values = dict[str, Any]

_TYPES = {str: "the text", bool: "the truth value", int: "the number", float: "the number", list: "the list"}


@dataclass(frozen=True)
class Kind:
    """The values that a key takes. `convert` may raise a `TtklError` of its own."""

    wanted: str
    accepts: Callable[[Any], bool]
    convert: Callable[[Any], Any] = lambda value: value

    def __or__(self, other: "Kind") -> "Kind":
        return Kind(
            f"{self.wanted}, or {other.wanted}",
            lambda value: self.accepts(value) or other.accepts(value),
            lambda value: (self if self.accepts(value) else other).convert(value),
        )


@dataclass(frozen=True)
class Key:
    """One key of a table. With `beside`, it applies only if that key is given, and has one of the `values` if any."""

    kind: "Kind | Table"
    required: bool = False
    beside: str | None = None
    values: tuple[str | None, ...] = ()

    def applies(self, given: Values) -> bool:
        return self.beside is None or (given.get(self.beside) in self.values if self.values else self.beside in given)


@dataclass(frozen=True)
class Table:
    """Keys, of which those in `exclusive` exclude each other. If they are `required`, exactly one is due."""

    keys: Mapping[str, Key]
    exclusive: tuple[str, ...] = ()

    def checked(self, given: Any, label: str = "") -> Values:
        """The converted values. Keys that are not given stay absent, so that their defaults are the library's."""
        if not isinstance(given, dict):
            raise TtklError(f"{label} must be a table of keys, not {_described(given)}")
        values = {name: self._value(name, value, label) for name, value in given.items()}
        if len(chosen := [name for name in self.exclusive if name in values]) > 1:
            raise TtklError(f"{label} takes either {chosen[0]} or {chosen[1]}, not both")
        for name, key in self.keys.items():
            if name in values and not key.applies(values):
                choices = " or ".join(f'"{value}"' for value in key.values if value)
                raise TtklError(f"{label} {name} goes only with {key.beside}{choices and ' = '}{choices}".lstrip())
            if key.required and key.applies(values) and name not in values:
                if isinstance(key.kind, Table):
                    raise TtklError(f"the table [{name}] is missing")
                if name not in self.exclusive:
                    raise TtklError(f"{label} needs {name}: {key.kind.wanted}".lstrip())
                if not chosen:
                    raise TtklError(f"{label} needs one of {', '.join(self.exclusive)}")
        return values

    def _value(self, name: str, value: Any, label: str) -> Any:
        if name not in self.keys:
            raise TtklError(self._unknown(name, value, label))
        kind = self.keys[name].kind
        if isinstance(kind, Table):
            for key in value if isinstance(value, dict) else ():
                if key not in kind.keys and (home := self._home(key)):
                    raise TtklError(f"unknown key {key!r} in [{name}]{hint(key, kind.keys, 0.7)} It is a key of {home}")
            return kind.checked(value, f"[{name}]")
        if not kind.accepts(value):
            raise TtklError(f"{label} {name} must be {kind.wanted}, not {_described(value)}".lstrip())
        try:
            return kind.convert(value)
        except TtklError as error:
            raise TtklError(f"{label} {name}: {error}".lstrip()) from None

    def _unknown(self, name: str, value: Any, label: str) -> str:
        if not isinstance(value, dict) and (home := self._home(name)):
            return f"the key {name!r} must stand below {home}"
        what = f"table [{name}]" if isinstance(value, dict) and not label else f"key {name!r}"
        return f"unknown {what}{label and ' in '}{label}{hint(name, self.keys)} Known: {', '.join(self.keys)}"

    def _home(self, name: str) -> str:
        """The tables within this one that have such a key."""
        inner = {table: key.kind for table, key in self.keys.items() if isinstance(key.kind, Table)}
        return " or ".join(f"[{table}]" for table, kind in inner.items() if name in kind.keys)


def hint(name: str, known: Iterable[str], cutoff: float = 0.4) -> str:
    """The end of a sentence, which offers the known name that is nearest. One that is part of the other comes first."""
    name = _normalised(name)

    def likeness(other: str) -> float:
        contained = min(len(name), len(other)) > 3 and (name in other or other in name)
        return difflib.SequenceMatcher(None, name, other).ratio() + 0.2 * contained

    nearest = max(known, key=likeness)
    return f"; did you mean {nearest!r}?" if likeness(nearest) >= cutoff else "."


def number(above: float = -math.inf, below: float = math.inf) -> Kind:
    """A finite number strictly between the bounds."""
    bounds = " and ".join(f"{word} {at:g}" for word, at in (("above", above), ("below", below)) if math.isfinite(at))
    return Kind(
        f"a number {bounds}".rstrip(),
        lambda value: type(value) in (int, float) and abs(value) < 1e308 and above < value < below,
        float,
    )


def whole(least: int = 0, most: int | None = None) -> Kind:
    wanted = f"a whole number of at least {least}" if most is None else f"a whole number from {least} to {most:,}"
    return Kind(wanted, lambda value: type(value) is int and least <= value <= (most or 2**64))


def list_of(item: Kind, wanted: str, *lengths: int) -> Kind:
    """A list that is not empty, and has one of the `lengths` if any are given."""
    return Kind(
        wanted,
        lambda value: (
            isinstance(value, list) and len(value) in (lengths or [len(value) or 1]) and all(map(item.accepts, value))
        ),
        lambda value: [item.convert(entry) for entry in value],
    )


def choice(names: Iterable[str], wanted: str | None = None) -> Kind:
    """One of some names, whatever its letter case, accents and hyphens."""
    known = tuple(names)
    wanted = wanted or f"one of {', '.join(known)}"

    def convert(value: str) -> str:
        if _normalised(value) not in known:
            raise TtklError(f"{value!r} is unknown{hint(value, known)} It must be {wanted}")
        return _normalised(value)

    return Kind(wanted, lambda value: isinstance(value, str), convert)


def _normalised(name: str) -> str:
    return re.sub("[\u0300-\u036f]", "", re.sub("[- ]", "_", unicodedata.normalize("NFKD", name.strip().casefold())))


def _described(value: Any) -> str:
    if isinstance(value, dict):
        return "a table"
    text = str(value) if isinstance(value, float) else json.dumps(value, default=str, ensure_ascii=False)
    return f"{_TYPES.get(type(value), 'the date')} {text[:60]}{'…' * (len(text) > 60)}"
