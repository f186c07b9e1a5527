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


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def install_and_solve(source, folder, **variables):
    site = folder / "site"
    run(sys.executable, "-m", "pip", "install", "-v", "--no-deps", "--target", site, source, cwd=folder, **variables)
    solved = run(
        site / "bin" / "ippmm", "solve", ROOT / "examples" / "diet.mps", "--json", cwd=folder, PYTHONPATH=str(site)
    )
    assert json.loads(solved.stdout)["objective"] == pytest.approx(216.4536941)
    assert (site / "ippmm_fast" / "py.typed").exists()
    assert len(list(site.rglob("*.pyi"))) == len(list(site.rglob("*.so")))
    code = "from ippmm_fast._kernels.base import team; print(team.__file__)"
    where = run(sys.executable, "-c", code, cwd=folder, PYTHONPATH=str(site)).stdout.strip()
    assert Path(where).is_relative_to(site)


def test_a_wheel_built_from_the_sdist(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path, **QUICK)
    install_and_solve(next(tmp_path.glob("*.whl")), tmp_path)


def test_a_git_url(tmp_path):
    install_and_solve(f"git+{ROOT.as_uri()}", tmp_path, **QUICK)
