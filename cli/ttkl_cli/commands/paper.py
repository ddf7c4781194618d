"""`ttkl paper`: the paper's examples beside its figures."""

from argparse import Namespace

from ttkl_cli.outcome import FAILED_VALIDATION, SUCCESS, Outcome, Progress
from ttkl_cli.results import Results
from ttkl_validation import paper


def execute(options: Namespace, progress: Progress) -> Outcome:
    with Results(options.out, ()).staging(replace_all=False) as stage:
        comparison = paper.run(stage, studies=options.studies, progress=progress)
    text = f"{comparison.table().rstrip()}\n\nWritten to {options.out}"
    return Outcome(
        text, comparison.to_dict() | {"out": options.out}, SUCCESS if comparison.passed else FAILED_VALIDATION
    )
