"""The examples and the code in the docs, each in a folder of its own."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from shield_mppi import _function, _grid

ROOT = Path(__file__).parents[3]
EXAMPLES = Path(__file__).parents[1] / "examples"


def python(folder, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=1000,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("name", ["pendulum", "robot", "safety_wrapper"])
def test_an_example_meets_its_own_assertions_and_draws(name, tmp_path):
    python(tmp_path, EXAMPLES / f"{name}.py")
    assert (tmp_path / f"{name}.png").stat().st_size > 5000


@pytest.mark.parametrize(
    "page", ["README.md", "crates/python/README.md", "docs/python.md", "docs/pytorch-mppi.md"]
)
def test_the_code_of_a_page_runs(page, tmp_path):
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )
    assert blocks
    (tmp_path / "page.py").write_text("\n".join(blocks), encoding="utf-8")
    python(tmp_path, "page.py")


@pytest.mark.parametrize("module", [_function, _grid])
def test_docstrings(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed


@pytest.mark.skipif("SHIELD_MPPI_DATA" not in os.environ, reason="needs SHIELD_MPPI_DATA")
def test_the_cluttered_field(tmp_path):
    data, script = ROOT / os.environ["SHIELD_MPPI_DATA"] / "clutter", EXAMPLES / "clutter.py"
    printed = python(tmp_path, script, data / "obstacles.csv", data / "episodes.csv")
    reached, episodes, crashed = np.array(re.findall(r"\d+", printed), int)
    assert reached >= 0.95 * episodes and not crashed and len(script.read_text().splitlines()) < 40
