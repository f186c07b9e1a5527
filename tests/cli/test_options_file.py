from dataclasses import fields
from pathlib import Path

import pytest

from ippmm_fast.cli.arguments import SWITCHES, parse
from ippmm_fast.cli.options_file import read_options
from ippmm_fast.runtime.options import Options


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_lines_as_people_type_them(tmp_path, encoding):
    text = (
        "# tuned\r\n\r\ntol=1E-6  # loose\r\n Method : 'PCG'\r\n--time-limit 50\r\nthreads\t=\t1\r\n"
        "presolve = choose\r\nfold = OFF\r\ncrossover = yes\r\nfactorization = auto\r\nthreads = 1"
    )
    (tmp_path / "o").write_bytes(text.encode(encoding))
    assert read_options(str(tmp_path / "o")) == {
        **{"tol": 1e-6, "method": "pcg", "time_limit": 50, "threads": 1},
        **{"fold": False, "crossover": True, "factorization": "auto"},
    }


def test_every_option_can_be_in_the_file(tmp_path):
    defaults = {field.name: field.default for field in fields(Options) if field.name != "callback"}
    given = {name: 1 if default is None else default for name, default in defaults.items()}
    (tmp_path / "o").write_text("".join(f"{name} = {value}\n" for name, value in given.items()))
    assert read_options(str(tmp_path / "o")) == given | {"checkpoint": "1", "log": "1"}


@pytest.mark.parametrize("name", SWITCHES)
def test_a_switch_sets_its_option_either_way(name):
    flag = name.replace("_", "-")
    given = [parse(["solve", "m.mps", *words]).options for words in ([], [f"--{flag}"], [f"--no-{flag}"])]
    assert given == [{}, {name: True}, {name: False}]


def test_flags_override_the_file(ippmm):
    Path("o").write_text("max_iterations = 1\nverbose = off\n")
    run = ippmm("solve diet.mps --options-file o")
    assert (run.code, run.err) == (5, "")
    run = ippmm("solve diet.mps --max-iterations 50 --verbose --options-file o")
    assert run.code == 0 and "rows" in run.err
    run = ippmm("solve diet.mps diet.mps --options-file o")
    assert [record["status"] for record in run.records] == ["iteration_limit"] * 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("presolv = off", "unknown option 'presolv': did you mean 'presolve'?"),
        ("ipm_iteration_limit = 9", "did you mean 'max_iterations'?"),
        ("callback = print", "the options are tol, method"),
        ("time_limit = 1,5", "time_limit must be a number of seconds, at least 0, not '1,5'"),
        ("threads = on", "at least 1, not 'on'"),
        ("max_iterations = 1.000", "whole number"),
        ("fold = maybe", "True or False, not 'maybe'"),
        ("crossover", "expected `name = value`"),
        ("threads =", "expected `name = value`"),
        ("tol = 1e-7", "tol already has another value, from line 1"),
    ],
)
def test_a_mistake_is_named_with_its_line(ippmm, line, message):
    Path("o").write_text(f"tol = 1e-6\n{line}\n")
    run = ippmm("solve diet.mps --options-file o")
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith("ippmm: error: o, line 2: ") and message in run.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve diet.mps --options-file absent", "absent: cannot read the file"),
        ("solve diet.mps --time_limit=3", "did you mean --time-limit?"),
        ("solve --tolerance 1e-3 diet.mps", "did you mean --tol?"),
        ("solve diet.mps --nofold", "did you mean --no-fold?"),
        ("solve diet.mps --solution_file x.sol", "did you mean --solution?"),
        ("solve diet.mps --zzz", "unrecognized arguments: --zzz\n"),
        ("info diet.mps --jsn", "did you mean --json?"),
        ("slove diet.mps", "did you mean solve?"),
        ("diet.mps", "did you mean `ippmm solve diet.mps`?"),
    ],
)
def test_a_wrong_word_gets_a_suggestion(ippmm, line, message):
    run = ippmm(line)
    assert run.code == 2 and message in run.err
