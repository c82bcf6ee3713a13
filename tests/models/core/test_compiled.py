import os
import subprocess
import sys

from tests.support.deployment import ROOT

HEAD = "from models.core.compiled import kernel\n"
REPORT = "import outer; print(outer.twice(), sum(outer.twice.stats.cache_hits.values()))"


def test_the_cache_is_kept_outside_the_source_and_follows_changes_in_imported_kernels(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    (source / "outer.py").write_text(
        HEAD + "from inner import base\n@kernel\ndef twice():\n    return 2 * base()\n"
    )
    environment = os.environ | {"PYTHONPATH": f"{ROOT}:{source}", "XDG_CACHE_HOME": str(tmp_path)}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run_with(base):
        (source / "inner.py").write_text(HEAD + f"@kernel\ndef base():\n    return {base}\n")
        return subprocess.check_output(
            [sys.executable, "-B", "-c", REPORT], env=environment
        ).split()

    assert [run_with(1), run_with(1), run_with(30)] == [[b"2", b"0"], [b"2", b"1"], [b"60", b"0"]]
    assert sorted(path.name for path in source.iterdir()) == ["inner.py", "outer.py"]
