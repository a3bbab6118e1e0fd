import os
import subprocess
import sys

CALLER = """
from dateline.solvers.compiled import kernel
from own.callee import value

@kernel
def answer():
    return value()
"""
CALLEE = """
from dateline.solvers.compiled import inner

@inner
def value():
    return {}
"""
SCRIPT = """
from dateline.networks.compiled import on_first_compile
from own.caller import answer

with on_first_compile(lambda: print("compiling")):
    print(answer())
"""


def test_a_cached_kernel_follows_an_edit_of_its_callee(tmp_path):
    package = tmp_path / "own"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def output(value):
        (package / "callee.py").write_text(CALLEE.format(value))
        command = [sys.executable, "-B", "-c", SCRIPT]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    assert [output(1), output(1), output(2)] == [["compiling", "1"], ["1"], ["compiling", "2"]]


def test_kernels_can_use_blas_after_its_probe_was_skipped():
    script = (
        "from dateline.networks.compiled import skip_blas_probe; skip_blas_probe();"
        "import sys, numba, numpy as np; print('scipy.linalg' in sys.modules);"
        "print(numba.njit(lambda row: row @ row)(np.arange(4.0)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n14.0\n"
