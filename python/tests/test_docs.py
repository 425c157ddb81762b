"""The example and the manual's code run."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.shared
def test_the_example_goes_from_raw_geolife_to_a_plot(shared, tmp_path):
    picture = tmp_path / "changes.png"
    arguments = [ROOT / "python/examples/changes.py", shared / "data/geolife/raw", "--output", picture]
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=300, check=False)
    assert re.search(r"^[1-9]\d* of 223 trajectories match", done.stdout, re.MULTILINE), done
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_manual_s_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    Path("manual.py").write_text("\n".join(blocks))
    names = runpy.run_path("manual.py")
    assert len(names["hits"]) > 0
    assert "anna" in names["db"]
