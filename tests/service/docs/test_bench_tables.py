"""The script that writes the benchmark's figures into the pages."""
import json
import subprocess
import sys
from pathlib import Path

import pytest

from harness import IS_SANITIZED

ROOT = Path(__file__).resolve().parents[3]
ROWS = [
    {"workload": "tri p3", "what": "diagonal blocks", "baseline": "memset", "seconds": 3e-6,
     "baseline_seconds": 1e-6, "ratio": 3, "target": 2.5, "met": False},
    {"workload": "hex p3", "what": "diagonal blocks", "baseline": "memset", "seconds": 5e-5,
     "baseline_seconds": 4e-5, "ratio": 1.25, "target": 1.5, "met": True},
    {"workload": "tri p3", "what": "residual, Rusanov", "baseline": "DOLFINx", "skipped": "absent"},
]


def test_both_pages_get_the_figures_with_misses_marked(tmp_path):
    run = {"processor": "Some CPU", "cores": 2, "compiler": "cc", "kernels": "avx2",
           "openblas_core": "Zen", "megabytes": 256, "rows": ROWS}
    results = tmp_path / "results.json"
    results.write_text(json.dumps([run]))
    for source in (ROOT / "README.md", ROOT / "docs/performance.md"):
        page = tmp_path / source.name
        page.write_bytes(source.read_bytes())
        subprocess.run([sys.executable, ROOT / "tests/bench/tables.py", results, page], check=True)
        text = page.read_text(encoding="utf-8")
        assert "| times `memset` | **3.00** |  |  | 1.25 | ≤ 2.5 tri; ≤ 1.5 hex |" in text
        assert "| residual, Rusanov | times faster than DOLFINx | skipped |" in text
        assert "times faster than LAPACKE |" not in text
        assert text.endswith(source.read_text(encoding="utf-8").rpartition("<!-- end -->")[2])


@pytest.mark.skipif(IS_SANITIZED, reason="Python cannot load a sanitized library")
def test_the_partitions_run_alone_and_leave_the_other_tables(tmp_path):
    results = tmp_path / "results.json"
    results.write_bytes(subprocess.check_output(
        [sys.executable, "-B", ROOT / "tests/bench/partitions.py", "--cells", "2",
         "--most-parts", "2", "--rounds", "0"]))
    page = tmp_path / "performance.md"
    before = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    page.write_text(before, encoding="utf-8")
    subprocess.run([sys.executable, ROOT / "tests/bench/tables.py", results, page], check=True)
    after = page.read_text(encoding="utf-8")
    assert "\n| 1 | 48 | " in after and "\n| 2 | 24 | " in after
    assert after.partition("## Partitions")[0] == before.partition("## Partitions")[0]
