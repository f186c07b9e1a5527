"""The package installs and solves outside the checkout. Each case compiles it, so they need IPPMM_INSTALL=1."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not os.environ.get("IPPMM_INSTALL"), reason="IPPMM_INSTALL is not set")
ROOT = Path(__file__).parent.parent
QUICK = {"IPPMM_CFLAGS": "-O0"}  # what is tested here is the packaging
NO_OPENMP = '#!/bin/sh\ncase " $* " in *" -fopenmp "*) exit 1;; esac\nexec cc "$@"\n'


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def install_and_solve(source, folder, **variables):
    """Returns pip's output, and whether the installed package has OpenMP."""
    site = folder / "site"
    pip = run(
        sys.executable, "-m", "pip", "install", "-v", "--no-deps", "--target", site, source, cwd=folder, **variables
    )
    solved = run(
        site / "bin" / "ippmm", "solve", ROOT / "examples" / "diet.mps", "--json", cwd=folder, PYTHONPATH=str(site)
    )
    assert json.loads(solved.stdout)["objective"] == pytest.approx(216.4536941)
    assert (site / "ippmm_fast" / "py.typed").exists()
    assert len(list(site.rglob("*.pyi"))) == len(list(site.rglob("*.so")))
    code = "from ippmm_fast._kernels.base import watch; print(watch.__file__, watch.OPENMP)"
    where, openmp = run(sys.executable, "-c", code, cwd=folder, PYTHONPATH=str(site)).stdout.split()
    assert Path(where).is_relative_to(site)
    return pip.stdout + pip.stderr, openmp == "True"


def test_a_wheel_built_from_the_sdist(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path, **QUICK)
    assert install_and_solve(next(tmp_path.glob("*.whl")), tmp_path)[1]


def test_a_git_url_with_a_compiler_that_lacks_openmp(tmp_path):
    compiler = tmp_path / "plain-cc"
    compiler.write_text(NO_OPENMP)
    compiler.chmod(0o755)
    output, openmp = install_and_solve(f"git+{ROOT.as_uri()}", tmp_path, CC=str(compiler), **QUICK)
    assert "has no OpenMP" in output
    assert not openmp
