"""Keywords and files that users bring from other solvers."""

import pytest

import ippmm_fast as ip

from . import support as s
from .support import close


def test_pulp(tmp_path):
    ours = pytest.importorskip("tests.interfaces.test_pulp")
    lp, log = ours.model(), tmp_path / "run.log"
    lp.solve(ours.IPPMM(msg=False, warmStart=True, gapRel=0.01, keepFiles=False, threads=0, options=[], logPath=log))
    assert lp.objective.value() == close(s.MINIMUM) and "optimal" in log.read_text()
    for given in ({"options": ["sec 5"]}, {"timeMode": "cpu"}):
        with pytest.raises(ip.InputError, match=next(iter(given))):
            lp.solve(ours.IPPMM(msg=False, **given))


def test_linopy(tmp_path):
    linopy, ours = pytest.importorskip("linopy"), pytest.importorskip("ippmm_fast.interfaces.linopy")
    ours.register()

    def solve(name, **keywords):
        model = linopy.Model()
        x = model.add_variables(0, 3, coords=[range(4)], name="x")
        for weights in ([1, 2, 1, 3], [2, 1, 4, 1]):
            model.add_constraints((x * weights).sum() >= 7)
        model.add_objective((x * [2, 3, 4, 5]).sum())
        model.solve(name, problem_fn=tmp_path / "model.lp", keep_files=True, **keywords)
        return model.solver_model

    cold = solve("ippmm", solution_fn=tmp_path / "ours.json", log_fn=tmp_path / "run.log", Threads=0)
    assert "iter " in (tmp_path / "run.log").read_text()
    solve("highs", solution_fn=tmp_path / "theirs.sol", basis_fn=tmp_path / "theirs.bas", output_flag=False)
    for name in ("ours.json", "theirs.sol", "theirs.bas"):
        warm = solve("ippmm", solution_fn=tmp_path / "next.sol", warmstart_fn=tmp_path / name)
        assert warm.objective == close(cold.objective) and warm.iterations + warm.pivots < cold.iterations
