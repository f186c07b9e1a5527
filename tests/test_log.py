"""What the log says, and where."""

import logging
import re
import threading
import time

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.prepare import pipeline
from ippmm_fast.runtime import output

PLAN = families.production_plan(40)


def test_it_opens_with_the_ranges_and_predicts_the_factor(tmp_path, capsys):
    c = np.append(1e10, PLAN.c[1:])
    for crossover in (False, True):
        ip.solve(PLAN._updated(c=c), log=tmp_path / f"{crossover}.log", crossover=crossover, max_iterations=99)
    interior, vertex = ((tmp_path / f"{crossover}.log").read_text() for crossover in (False, True))
    assert re.search(r"\nranges: A .* costs \S+ to 1e\+10", interior) and "use crossover" in interior
    assert re.search(r"factor: \d+ nonzeros, \S+ flops, about \d+ MB\niter", interior)
    assert re.search(r"optimal basis, \d+ pivots, objective \S+, [\d.]+s\n", vertex) and "use crossover" not in vertex
    assert capsys.readouterr().err == ""


def test_it_goes_to_a_logger(caplog):
    with caplog.at_level(logging.INFO):
        result = ip.solve(PLAN._updated(upper=1e12), log=logging.getLogger("plans"))
    assert {record.levelname for record in caplog.records} == {"INFO", "WARNING"}
    assert len(caplog.records) > result.iterations and caplog.messages[-1].startswith("optimal: objective")


def test_a_long_phase_is_not_silent_and_leaves_no_thread(monkeypatch, caplog):
    def slow(*given, presolve=pipeline.presolve):
        for _ in range(2000):
            if not any("still presolving" in message for message in caplog.messages):
                time.sleep(0.01)
        return presolve(*given)

    monkeypatch.setattr(output, "SILENCE", 0.01)
    monkeypatch.setattr(pipeline, "presolve", slow)
    threads = threading.active_count()
    with caplog.at_level(logging.INFO):
        ip.solve(PLAN, log=logging.getLogger("plans"), threads=1)
    assert any(re.fullmatch(r"still presolving, [\d.]+s", message) for message in caplog.messages)
    assert threading.active_count() <= threads


def test_a_log_that_cannot_be_opened(tmp_path):
    with pytest.raises(ip.InputError, match="cannot write the log"):
        ip.solve(PLAN, log=tmp_path / "no" / "run.log")
