"""Public geometry files and reference values, where a `shared` folder lies beside the checkout."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(name):
    """The path of `name` under the shared folder. Skips the test where that is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"{name} is other people's work and is not part of this project")
    return path
