"""The LP spellings of GLPK, CPLEX and Gurobi."""

import pytest

import ippmm_fast as ip

from .support import assert_same
from .test_lp import MODEL, PROBLEM, changed

GUROBI = "\\ Model my shop\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.mark.parametrize(
    "text",
    [
        *(changed(" cap:", f"Lazy Constraints {level}\n cap:") for level in "123"),
        changed(" cap:", "Lazy Constraints 2 cap:"),
        changed(" cap:", "Lazy Constraints\n"),
        changed(" need:", "Lazy Constraints 2\n").replace(" cap:", "Lazy Constraints 3\n"),
        "Problem my shop\n" + MODEL,
        changed(">=", "> =").replace("<= 8", "= < 8"),
        changed(">= 9", ">= 9;").replace("<= 8", "<= 8 ;"),
        changed("Bounds\n x", "Bounds -0 <= x"),
        changed("Bounds\n", "Bounds -inf <= y\n y >= 0\n"),
        changed("cost:", "total cost:"),
        changed("cost:", "total-cost:"),
        *(changed(" y", f" {name}") for name in [";y", ",y"]),
        changed("cap: 2 x", "2x").replace("x", "t('12:00')").replace("need:", ""),
        GUROBI + MODEL,
        GUROBI + changed(" x ", " f[a,-1] "),
    ],
)
def test_spellings_of_one_model(load, text):
    assert_same(load(text, "m.lp"), PROBLEM, names=False)


@pytest.mark.parametrize("label", ["a-1", "a*b", "[a]", "2030-01", "first row", "row 1", "1st(12:00)"])
def test_labels_that_are_no_names_of_variables(load, label):
    problem = load(changed("need", label), "m.lp")
    assert_same(problem, PROBLEM, names=False)
    assert problem.row_names == (label, "cap")


def test_a_row_is_not_taken_for_a_label(load):
    assert_same(load(changed("need: x + 3 y >= 9\n cap", "x+3y>=9;cap"), "m.lp"), PROBLEM, names=False)


@pytest.mark.parametrize("name", ["north-east", "a+b", "a*b", "a->b", "t=1", "2030_cap", "3y", ".a", "f[1]-g"])
def test_in_a_file_from_gurobi_only_a_blank_ends_a_name(load, name):
    text = GUROBI + changed("7 y", "7 y + [ 2 x ^2 + 2 x * y ] / 2").replace(" x ", f" {name} ").replace("need", name)
    with pytest.warns(ip.ModelWarning, match="line 4: .* is read as one variable, as Gurobi"):
        problem = load(text, "m.lp")
    assert (problem.name, problem.col_names, problem.row_names) == ("my shop", (name, "y"), (name, "cap"))
    assert (problem.A.toarray().tolist(), problem.Q.toarray().tolist()) == ([[1, 3], [2, 0]], [[2, 1], [1, 0]])


def test_elsewhere_a_hyphen_subtracts(load):
    assert load(changed("x + 3 y", "x-y"), "m.lp").A.toarray().tolist() == [[1, -1], [2, 0]]


@pytest.mark.parametrize(
    ("text", "message", "holds"),
    [
        (changed(" cap:", "User Cuts\n cap:"), "line 5: user cuts", lambda p: p.row_upper[1] == 8),
        (changed("x + 3 y", "3 (x + y)"), "line 4: .* parentheses", lambda p: p.col_names[2:] == ("(x", "y)")),
        (changed("x + 3 y", "3(x+y)"), "line 4: .* parentheses", lambda p: p.col_names[2:] == ("(x+y)",)),
        (
            "\\* Problem: shop *\\\n" + changed("Subject", "\\* constant term = -2.5e-07 *\\\nSubject"),
            "line 4: .* GLPK's comment",
            lambda p: p.offset == -2.5e-7,
        ),
    ],
)
def test_conventions_warn(load, text, message, holds):
    with pytest.warns(ip.ModelWarning, match=f"m.lp, {message}"):
        assert holds(load(text, "m.lp"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(" cap:", "Lazy Constraints 7\n cap:"), "line 5: the level of lazy constraints is 1, 2 or 3"),
        (changed(" cap:", "Lazy Constraints"), "line 5: '2' may be the level"),
        (GUROBI + changed("x <= 2", "x<=2"), "line 10: .* only a blank ends a name"),
    ],
)
def test_faults_are_refused(load, text, message):
    with pytest.raises(ip.InputError, match=f"m.lp, {message}"):
        load(text, "m.lp")
