"""Each step of the paper's three examples, by the default route and by the paper's own."""

from functools import partial

import ttkl
from benchmarks.measure import Line, measure, within
from ttkl_validation.paper.examples import EXAMPLES


def solve(number: int, route: str, orders: int) -> ttkl.RandomField:
    example = EXAMPLES[number]
    settings = {**example.settings, "decomposer": route} | ({} if orders == 3 else {"compress": None})
    return ttkl.expand(example.geometry(), example.covariance, example.third if orders == 3 else None, **settings)


def paper_examples() -> list[Line]:
    lines = []
    for route in ("auto", "cross"):
        for number in EXAMPLES:
            run = measure(partial(solve, number, route, 3), repeats=3)
            steps = ", ".join(f"{step} {seconds:.2g} s" for step, seconds in run.result.diagnostics.timings.items())
            limits = (5, 1) if number == 3 else ()
            lines.append(within(f"Example {number}, both orders, `{route}`", run, *limits, note=steps))
        lines.append(within(f"Example 3, covariance, `{route}`", measure(partial(solve, 3, route, 2), 3), 0.5))
    return lines


ROWS = [paper_examples]
