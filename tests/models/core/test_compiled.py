import ast
import inspect
import os
import subprocess
import sys

from numba.extending import is_jitted

import models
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


def whole_powers(function):
    """Each `x**2` and the like in a kernel, and in the kernels that are pasted into it."""
    for node in ast.walk(ast.parse(inspect.getsource(function.py_func))):
        match node:
            case ast.BinOp(op=ast.Pow(), right=ast.Constant(int())):
                yield f"{function.__name__}: {ast.unparse(node)}"
            case ast.Call(func=ast.Name(name)):
                called = function.py_func.__globals__.get(name)
                if is_jitted(called) and called.targetoptions.get("inline") == "always":
                    yield from whole_powers(called)


def test_no_kernel_with_fastmath_depends_on_what_was_compiled_before_it():
    models.processes()
    modules = [module for name, module in sys.modules.items() if name.startswith("models.")]
    kernels = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    fast = [function for function in kernels if function.targetoptions["fastmath"]]

    assert fast
    assert [power for function in fast for power in whole_powers(function)] == []
