import numpy as np
import pytest

import ippmm_fast as ip

from .support import assert_same

inf = np.inf
MODEL = """Minimize
 cost: 4 x + 7 y
Subject To
 need: x + 3 y >= 9
 cap: 2 x <= 8
Bounds
 x <= 2
End
"""
PROBLEM = ip.Problem([4, 7], [[1, 3], [2, 0]], [9, -inf], [inf, 8], 0, [2, inf])
KEYWORDS = ["end", "bounds", "st", "free", "bin", "General", "max", "subject", "sos", "semi", "e1", "d"]


def changed(old, new):
    assert old in MODEL
    return MODEL.replace(old, new)


@pytest.mark.parametrize(
    "text",
    [
        MODEL.upper(),
        MODEL.replace(" ", "\t"),
        MODEL.replace(" ", "\n"),
        MODEL.replace("\n", " ").replace(" Bounds", "\nBounds"),
        MODEL.replace(" ", "").replace("SubjectTo", "such that"),
        changed("Minimize\n cost:", "min:").replace("Subject To", "s.t.:"),
        changed("4 x + 7 y", "- -4 * x + +.7e1y"),
        changed("4 x", "4D0 x").replace("9", "0.9D+01"),
        changed("x + 3 y >= 9", "9 <= x + 3 y").replace("2 x <= 8", "-inf <= 2 x <= 8"),
        changed("x <= 2\n", "2 >= x >= 0\n y <= Infinity\n"),
        changed("need:", "1st:").replace("cap:", "bounds:"),
        changed("End", "bin\ngen\nsemi-continuous\nsos\nend \\ done"),
        changed(" cap:", "Lazy Constraints\n cap:"),
        *(changed(" x ", f" {word} ").replace(" need:", "") for word in KEYWORDS),
        *(changed(" x ", f" {name} ") for name in ["f[a,-1]", "f(a-b)#0", "t_('12:00')", "a/b", "größe", "n" * 5000]),
    ],
)
def test_spellings_of_one_model(load, text):
    assert_same(load(text, "m.lp"), PROBLEM, names=False)


def test_rows_without_labels_get_free_names(load):
    assert load(changed("need:", "").replace("cap", "R1"), "m.lp").row_names == ("R1_1", "R1")


@pytest.mark.parametrize("row", [">= 5", "0 >= 5", "0 x >= 5"])
def test_empty_rows(load, row):
    problem = load(changed("x + 3 y >= 9", row), "m.lp")
    assert (problem.A.toarray().tolist(), problem.row_lower[0]) == ([[0, 0], [2, 0]], 5)


@pytest.mark.parametrize(("objective", "offset"), [("", 0), ("cost:", 0), ("cost: 5", 5), ("2 - 0 x - 3", -1)])
def test_objectives_without_costs(load, objective, offset):
    problem = load(changed("cost: 4 x + 7 y", objective), "m.lp")
    assert (problem.c.tolist(), problem.offset) == ([0, 0], offset)


def test_brackets_add_up_with_their_signs(load):
    problem = load(changed("7 y", "7 y - [ -2 x^2 + x*y ]/2 + [3 y * x + y * y] / 2 + 1"), "m.lp")
    assert (problem.Q.toarray().tolist(), problem.offset) == ([[2, 1], [1, 1]], 1)


def test_integer_variables_named_like_sections(load):
    text = changed("End", "Binaries\nend\nbin\nEnd").replace(" x ", " end ").replace(" y", " bin")
    assert load(text, "m.lp", relax_integers=True).upper.tolist() == [1, 1]


def test_a_row_and_its_upper_side_are_joined_only_if_their_terms_agree(load):
    problem = load(changed("cap: 2 x", "need~upper: x + 3 y"), "m.lp")
    assert (problem.row_names, problem.row_lower[0], problem.row_upper[0]) == (("need",), 9, 8)
    assert_same(load(changed("cap:", "need~upper:"), "m.lp"), PROBLEM, names=False)


@pytest.mark.parametrize(
    ("text", "message", "holds"),
    [
        (changed("2 x <=", "2 x + 3 <="), "line 5: the constant", lambda p: p.row_upper[1] == 5),
        (changed("x <= 2", "x <= -2"), "line 7: .* negative upper", lambda p: p.lower[0] == 0),
        (changed("x <= 2", "x <= 2\n x <= 3"), "line 8: .* given twice", lambda p: p.upper[0] == 3),
        (changed("x <= 2", "X <= 2"), "line 7: the variable 'X' is in neither", lambda p: len(p.c) == 3),
        (changed("cap", "need"), "line 5: the label 'need'", lambda p: p.row_names == ("need", "R2")),
        (changed("7 y", "7 y + [ x^2 ]"), "line 2: .* not halved", lambda p: p.Q[0, 0] == 2),
        (changed("4 x", "0.4D+01 x"), "line 2: D between", lambda p: p.c.tolist() == [4, 7]),
        (changed("7 y", "7 y + nan"), "line 2: 'nan' is read as a variable", lambda p: len(p.c) == 3),
        (changed("Bounds", "Bounds:"), "line 6: with a colon", lambda p: p.A.shape == (3, 2)),
    ],
)
def test_conventions_warn(load, text, message, holds):
    with pytest.warns(ip.ModelWarning, match=f"m.lp, {message}"):
        assert holds(load(text, "m.lp"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed("End\n", ""), "line 7: the file ends before End"),
        (MODEL + " y <= 1", "line 9: 'y' comes after End"),
        (changed("3 y", "3,5 y"), "line 4: '3,5' is not a number"),
        (changed(">= 9", ">= 9.0.1"), "line 4: '9.0.1' is not a number"),
        (changed(">= 9", ">= nan"), "line 4: 'nan' is not a number"),
        (changed("3 y", "1e999 y"), "line 4: .* not finite"),
        (changed("+ 3 y", "3 y"), "line 4: expected \\+"),
        (changed("7 y", "7 y +"), "line 3: expected \\+"),
        (changed(" >= 9", ""), "line 5: expected \\+"),
        (changed(">= 9", ">= 9 - y").replace("cap:", "+"), "line 4: the constraint should end"),
        (changed("2 x <= 8", "1 <= 2 x >= 8"), "line 5: the two comparisons"),
        (changed("Bounds", "Bonds"), "line 7: expected \\+"),
        (changed("x <= 2", "x >= inf"), "line 7: .* lower bound of \\+infinity"),
        (changed("x + 3 y", "x\u2212y"), "line 4: .* typeset operator"),
        (changed("7 y", "7 y^2"), "line 2: a quadratic term belongs inside"),
        (changed("7 y", "[ y^3 ] / 2"), "line 2: expected the power 2"),
        (changed("7 y", "[ y^2 ] / 4"), "line 2: expected 2"),
        (changed("7 y", "[ y ] / 2"), "line 2: expected \\* or \\^"),
        (changed("2 x <=", "x * y <="), "line 5: quadratic constraints"),
        (changed("cap:", "cap: y = 1 ->"), "line 5: indicator"),
        (changed("End", "SOS\n s: S1:: x:1 y:2\nEnd"), "line 9: SOS"),
        (changed("End", "Semi-Continuous\n x\nEnd"), "line 9: semi-continuous"),
        (changed("End", "General Constraints\n g: x = ABS ( y )\nEnd"), "line 8: the section"),
        (changed("End", "Maximize\n x\nEnd"), "line 8: .* second objective"),
        (changed("Minimize", "Minimize multi-objectives"), "line 1: several objectives"),
    ],
)
def test_faults_are_refused(load, text, message):
    with pytest.raises(ip.InputError, match=f"m.lp, {message}"):
        load(text, "m.lp")
