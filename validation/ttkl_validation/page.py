"""A report's data as HTML. All text goes through `_tag`, which escapes it."""

import base64
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from importlib import resources
from typing import Any

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_ROWS = 12  # of the table of eigenvalues
_LONGEST = 400  # characters of an input, such as a list of control points


@dataclass(frozen=True)
class Picture:
    """A PNG image, or None where the `caption` tells why there is none."""

    title: str
    caption: str
    png: bytes | None


class _Html(str):
    """Text that is markup already."""


def page(data: Mapping[str, Any], pictures: Mapping[str, Picture]) -> str:
    """The whole page, from `Report.to_dict`."""
    spectrum, *others = (_figure(picture) for picture in pictures.values())
    body = [
        _banner(data),
        _tag("h2", "Checks"),
        checks_table(data),
        _tag("section", spectrum, _eigenvalues(data)),
        *(_tag("section", figure) for figure in others),
        _tag("section", _tag("h2", "Inputs"), _facts(data["inputs"], data["problem"])),
        _tag("section", _tag("h2", "What the field states"), _facts(data["result"])),
        _tag("section", _tag("h2", "Versions"), _facts(data["versions"])),
        _tag("footer", *(_tag("div", label) for label in ("Checked by", "Date", "Signature"))),
    ]
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{_tag('title', 'Random field validation: ', data['verdict'])}\n<style>\n{style}</style>\n</head>\n<body>\n"
        + "\n".join(body)
        + "\n</body>\n</html>\n"
    )


def checks_table(data: Mapping[str, Any]) -> _Html:
    """Each check with its value, its limit and its verdict. An exponent gets a true minus, where no line breaks."""
    rows = [
        _tag(
            "tr",
            _tag("td", _tag("b", check["title"]), " ", _tag("small", re.sub(r"(?<=\de)-", "−", check["detail"]))),
            *(
                _tag("td", "–" if check[key] is None else f"{check[key]:.2e}", kind="number")
                for key in ("value", "limit")
            ),
            _tag("td", check["verdict"], kind=f"verdict {check['verdict'].replace(' ', '-')}"),
        )
        for check in data["checks"]
    ]
    return _table(["Check", "Value", "Limit", "Verdict"], rows, "checks")


def _banner(data: Mapping[str, Any]) -> _Html:
    problem, result = data["problem"], data["result"]
    share = f" that hold {result['variance share']:.2%} of the variance" if "variance share" in result else ""
    modes = f"{result['modes']} mode{'s' * (result['modes'] > 1)}{share}"
    faults = [f"{check['title']}: {check['verdict']}" for check in data["checks"] if not check["passed"]]
    depth = "Thorough validation" if data["thorough"] else "Quick validation; “ttkl validate” makes the thorough one"
    return _tag(
        "header",
        _tag("h1", f"Validation {data['verdict']}"),
        _tag("p", f"{data['tally'].capitalize()}. {depth}.", kind="tally"),
        _tag("p", f"A random field on a {problem['part']}, with {_text(problem['covariance'])}: {modes}."),
        *([_tag("ul", *(_tag("li", _tag("b", fault)) for fault in faults))] if faults else []),
        *([_tag("ul", *(_tag("li", note) for note in data["notes"]))] if data["notes"] else []),
        kind=data["verdict"],
    )


def _eigenvalues(data: Mapping[str, Any]) -> _Html:
    spectrum, rows = data["spectrum"], []
    for k, value in enumerate(spectrum["field"][:_ROWS]):
        cells = [str(k + 1), f"{value:.6e}", "–", "–", "–"]
        if k < len(spectrum["fem"]):
            fem, first = spectrum["fem"][k], spectrum["field"][0]
            cells[2:] = f"{fem:.6e}", f"{abs(value - fem) / first:.1e}", f"{spectrum['fem_error'][k] / first:.1e}"
        rows.append(_tag("tr", *(_tag("td", cell, kind="number") for cell in cells)))
    return _table(["Mode", "Eigenvalue", "FEM", "Difference / λ₁", "FEM's own error / λ₁"], rows, "eigenvalues")


def _figure(picture: Picture) -> _Html:
    image = _Html()
    if picture.png is not None:
        source = f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"
        image = _Html(f'<img alt="{escape(picture.title)}" src="{source}">')
    return _tag("figure", _tag("h2", picture.title), image, _tag("figcaption", picture.caption))


def _facts(*groups: Mapping[str, Any]) -> _Html:
    rows = (_tag("tr", _tag("th", name), _tag("td", _text(value))) for group in groups for name, value in _flat(group))
    return _tag("table", *rows, kind="facts")


def _flat(facts: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for name, value in facts.items():
        yield from _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def _text(value: Any) -> str:
    if isinstance(value, list):
        text = f"[{', '.join(map(_text, value))}]"
    else:
        text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]} … {text[-_LONGEST // 2 :]}"


def _table(heads: Iterable[str], rows: Iterable[_Html], kind: str) -> _Html:
    return _tag(
        "table", _tag("thead", _tag("tr", *(_tag("th", head) for head in heads))), _tag("tbody", *rows), kind=kind
    )


def _tag(name: str, *children: str, kind: str = "") -> _Html:
    content = "".join(child if isinstance(child, _Html) else escape(child) for child in children)
    opening = f'{name} class="{kind}"' if kind else name
    return _Html(f"<{opening}>{content}</{name}>")
