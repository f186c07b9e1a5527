import random

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast._kernels.text.mps import MpsParser

from .support import CASES, assert_same

inf = np.inf
MODEL = """NAME shop
ROWS
 N cost
 G need
 L cap
COLUMNS
 x cost 4 need 1
 x cap 2
 y cost 7 need 3
RHS
 rhs need 9 cap 8
BOUNDS
 UP box x 2
ENDATA
"""
PROBLEM = ip.Problem([4, 7], [[1, 3], [2, 0]], [9, -inf], [inf, 8], 0, [2, inf])


def changed(old, new):
    assert old in MODEL
    return MODEL.replace(old, new)


def before_end(text):
    return changed("ENDATA", text + "\nENDATA")


def test_names_are_kept(load):
    problem = load(MODEL, "m.mps")
    assert (problem.name, problem.row_names, problem.col_names) == ("shop", ("need", "cap"), ("x", "y"))


@pytest.mark.parametrize(
    "text",
    [
        MODEL.replace(" ", "\t"),
        MODEL.replace("\n ", "\n"),
        MODEL.replace("\n", "  \n  "),
        MODEL.title(),
        MODEL.rstrip(),
        changed("NAME shop\n", ""),
        changed(" rhs ", " ").replace(" box ", " "),
        changed("x cap 2", "x cap 2 $ a remark").replace("L cap", "L cap $ another"),
        changed(" x cap 2", " x cap 2\n  * an indented comment"),
        changed("RHS\n", "RHS rhs\n"),
        changed(" 4 ", " +.04D+2 ").replace(" 7 ", " 70.e-1 "),
        changed("need", "n" * 5000),
        before_end("RANGES\nQUADOBJ\nSOS"),
        *(
            changed(" x ", f" {word} ")
            for word in ["RHS", "ENDATA", "NAME", "OBJSENSE", "UP", "1e5", "inf", "*x", "$x"]
        ),
        *(changed("need", word).replace(" rhs ", " ") for word in ["RHS", "BOUNDS", "MARKER", "7", "N"]),
        changed("\n x ", "\nRANGES ").replace("box x", "box RANGES"),
    ],
)
def test_spellings_of_one_model(load, text):
    assert_same(load(text, "m.mps"), PROBLEM, names=False)


def test_fixed_format_with_sequence_numbers_and_repeated_names(load):
    path = CASES / "fixed_format_names_with_spaces.mps"
    text = path.read_text().replace("LOG OAK   MAX MIX", "          MAX MIX").replace("LOG ELM", "LÖG ELM")
    cards = [f"{line:72}{k:08}" if line[0] == " " else line for k, line in enumerate(text.splitlines())]
    problem = load("\n".join(cards), "m.mps")
    assert_same(problem, ip.read(path), names=False)
    assert problem.col_names == ("LOG OAK", "LÖG ELM", "SOLD")


@pytest.mark.parametrize("form", ["OBJSENSE {}", "OBJSENSE\n    {}", "objsense\n{}", "OBJSENS\n {}"])
@pytest.mark.parametrize("word", ["MAX", "Maximize", "maximise", "MIN", "MINIMIZE"])
@pytest.mark.parametrize("place", ["NAME", "ROWS", "ENDATA"])
def test_objsense(load, form, word, place):
    assert load(changed(place, f"{form.format(word)}\n{place}"), "m.mps").maximize == (word[1] in "aA")


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [
        ("G", 2, (9, 11)),
        ("G", -2, (9, 11)),
        ("L", 2, (7, 9)),
        ("L", -2, (7, 9)),
        ("E", 2, (9, 11)),
        ("E", -2, (7, 9)),
        ("L", 0, (9, 9)),
        ("E", "-1e30", (-inf, 9)),
    ],
)
def test_ranges(load, kind, width, sides):
    problem = load(before_end(f"RANGES\n r need {width}").replace("G need", f"{kind} need"), "m.mps")
    assert (problem.row_lower[0], problem.row_upper[0]) == sides


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        (" FR box y 0", (-inf, inf)),
        (" MI y\n UP y -1", (-inf, -1)),
        (" UP box y -1\n LO box y 0", (0, -1)),
        (" FR box y\n UP box y 3", (-inf, 3)),
        (" UP box y 0", (0, 0)),
        (" LO box y -Infinity\n UP box y 1e999", (-inf, inf)),
        (" BV box y", (0, 1)),
        (" BV y 1", (0, 1)),
        (" LI box y 2\n UI box y 5", (2, 5)),
    ],
)
def test_bounds(load, lines, bounds):
    problem = load(before_end(lines), "m.mps", relax_integers=True)
    assert (problem.lower[1], problem.upper[1]) == bounds


@pytest.mark.parametrize(
    "section", ["QUADOBJ\n y x 1", "QUADOBJ\n x y 1", "QSECTION cost\n x y 1", "QMATRIX\n x y 1\n y x 1"]
)
def test_hessian(load, section):
    assert load(before_end(section + "\n x x 2"), "m.qps").Q.toarray().tolist() == [[2, 1], [1, 0]]


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        (" UP box z 9", (0, 9)),
        (" UP z 9", (0, 9)),
        (" LO box z 1\n UP box z 9", (1, 9)),
        (" FX box z 3", (3, 3)),
        (" FR box z", (-inf, inf)),
        (" FR z", (-inf, inf)),
        (" MI box z 0", (-inf, inf)),
        (" PL box z", (0, inf)),
        (" BV box z", (0, 1)),
        (" BV z 1", (0, 1)),
    ],
)
def test_a_column_that_is_only_in_the_bounds(load, lines, bounds):
    with pytest.warns(ip.ModelWarning, match="line 14: the column 'z' is not in COLUMNS"):
        problem = load(before_end(lines), "m.mps", relax_integers=True)
    assert (problem.col_names, problem.c.tolist()) == (("x", "y", "z"), [4, 7, 0])
    assert problem.A.toarray().tolist() == [[1, 3, 0], [2, 0, 0]]
    assert (problem.lower[2], problem.upper[2]) == bounds


@pytest.mark.parametrize("section", ["QUADOBJ", "QSECTION cost", "QMATRIX\n x z 1"])
def test_columns_that_are_only_in_the_hessian(load, section):
    with pytest.warns(ip.ModelWarning, match=r"line 15: the column 'z' is not in COLUMNS.*\(1 more"):
        problem = load(before_end(section + "\n z x 1\n w w 2"), "m.qps")
    assert problem.col_names == ("x", "y", "z", "w")
    assert problem.Q.toarray().tolist() == [[0, 0, 1, 0], [0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 2]]
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 0, 0, 0], [2, inf, inf, inf])


@pytest.mark.parametrize(("line", "upper"), [(" FR box 3", inf), (" UP 3 1", 1), (" UP box 3 1", 1)])
def test_an_undeclared_column_among_numbered_ones(load, line, upper):
    with pytest.warns(ip.ModelWarning, match="the column '3' is not in COLUMNS"):
        problem = load(before_end(line).replace(" x ", " 1 ").replace(" y ", " 2 "), "m.mps")
    assert (problem.col_names, problem.upper.tolist()) == (("1", "2", "3"), [2, inf, upper])


def test_a_bound_of_an_unused_set_adds_no_column(load):
    with pytest.warns(ip.ModelWarning, match="a second set"):
        assert load(before_end(" UP other z 1"), "m.mps").col_names == ("x", "y")


def test_half_of_a_fixed_name_is_no_new_column(load):
    text = "ROWS\n N  COST\nCOLUMNS\n    7         COST      1\nBOUNDS\n FR SET A     7\nENDATA\n"
    problem = load(text, "m.mps")
    assert (problem.col_names, problem.lower.tolist()) == (("7",), [-inf])


@pytest.mark.parametrize(
    ("text", "message", "holds"),
    [
        (changed(" x cap 2", " x cap 2 cap 3"), "line 8: .* repeats add up", lambda p: p.A[1, 0] == 5),
        (changed("RHS", " y cap 1\n x need 0\nRHS"), "line 11", lambda p: p.A.shape == (2, 2)),
        (changed("BOUNDS", " rhs cap 5\nBOUNDS"), "line 12: .* given twice", lambda p: p.row_upper[1] == 5),
        (changed("BOUNDS", " other cap 5\nBOUNDS"), "line 12: a second set", lambda p: p.row_upper[1] == 8),
        (before_end(" UP box x 3"), "line 14: .* given twice", lambda p: p.upper[0] == 3),
        (before_end(" UP box y -3"), "line 14: .* negative upper", lambda p: p.lower[1] == -inf),
        (before_end("RANGES\n r cost 1"), "line 15: the range of the N row", lambda p: p.offset == 0),
        (before_end("QUADOBJ\n x y 1\n y x 1"), "line 15: both triangles", lambda p: p.Q[0, 1] == 1),
        (changed(" y cost", " m 'MARKER' 'INTORG'\n y cost"), "line 10: .* gets 0 and 1", lambda p: p.upper[1] == 1),
        (changed("ROWS", "OBJNAME\n cost\nROWS\n N other"), "line 5: .* dropped", lambda p: p.c[0] == 4),
        ("*SENSE:Maximize\n" + MODEL, "line 1: maximizing", lambda p: p.maximize),
        ("*SENSE:Maximize\nOBJSENSE MIN\n" + MODEL, "line 1: minimizing", lambda p: not p.maximize),
        (MODEL + "regards", "line 15: the text after ENDATA", lambda p: p.c[0] == 4),
    ],
)
def test_conventions_warn(load, text, message, holds):
    with pytest.warns(ip.ModelWarning, match=f"m.mps, {message}"):
        assert holds(load(text, "m.mps", relax_integers=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (changed("cap 2", f"cap {bad}"), "line 8: .* not a number")
            for bad in ["1,5", "1.2.3", "1e", "-", ".", "0x10", "2f", "1_0"]
        ),
        (changed("cap 2", "cap 1e999"), "line 8: .* not finite"),
        (changed("cap 2", "cap"), "line 8: expected a column"),
        (changed("cap 8", "cap"), "line 11: a row or a value is missing"),
        (changed("box x 2", "box x"), "line 13: the value is missing"),
        (changed("box x 2", "box z"), "line 13: the value is missing"),
        (before_end(" LO box 1"), "line 14: the column is missing"),
        (before_end(" FR y free"), "line 14: 'free' is not a number"),
        (before_end(" FR box"), "line 14: the column is missing"),
        (changed(" UP box", " LO box 1\n UP box"), "line 14: the column is missing in a bound above"),
        (changed("COLUMNS", "BOUNDS\n UP box y 1\nCOLUMNS"), "line 8: 'COLUMNS' must come before"),
        (changed("UP", "UQ"), "line 13: unknown bound type"),
        (changed("L cap", "L need"), "line 5: .* declared twice"),
        (changed("L cap", "X cap"), "line 5: unknown row type"),
        (changed("BOUNDS", "BONDS"), "line 12: unknown section"),
        (changed("need 9", "need 1e30"), "line 11: .* lower bound of \\+infinity"),
        (changed("ROWS", "OBJSENSE\n UP\nROWS"), "line 3: expected MIN or MAX"),
        (changed("ROWS", "OBJSENSE\nROWS"), "line 3: expected MIN or MAX"),
        (changed("ROWS", "OBJNAME gain\nROWS"), "line 7: ROWS ends without the N row 'gain'"),
        (before_end(" SC box y 4"), "line 14: semi-continuous"),
        (before_end(" BV box y"), "line 14: 'y' is an integer"),
        (before_end("SOS\n S1 set\n x 1"), "line 15: SOS"),
        (changed(" y cost", " S1 s 'MARKER' 'SOSORG'\n y cost"), "line 9: .*SOS"),
        (before_end("QCMATRIX cap\n x x 1"), "line 15: quadratic constraints"),
        (before_end("QSECTION cap\n x x 1"), "line 15: quadratic constraints"),
        (before_end("INDICATORS\n IF cap x 1"), "line 14: the section 'INDICATORS'"),
        (before_end("CSECTION k 0.0 QUAD\n x"), "line 14: the section 'CSECTION'"),
        (before_end("QMATRIX\n x y 1"), "line 15: .* mirror"),
        (before_end("QUADOBJ\n x y 1\n y x 2"), "line 15: .* mirror"),
        (MODEL + "QUADOBJ\n x x 1\nENDATA", "line 15: .* after ENDATA"),
    ],
)
def test_faults_are_refused(load, text, message):
    with pytest.raises(ip.InputError, match=f"m.mps, {message}"):
        load(text, "m.mps")


def test_a_sum_that_overflows_names_the_file(load):
    with pytest.raises(ip.InputError, match=r"m\.mps: A"):
        load(changed("cap 2", "cap 1e308 cap 1e308"), "m.mps")


def test_numbers_round_as_in_python():
    rng = random.Random(0)
    numbers = ["9007199254740993", "9007199254740993." + "0" * 900 + "1", "0." + "0" * 900 + "1e901", "1e" + "9" * 30]
    for _ in range(20_000):
        digits = "".join(rng.choices("00123456789", k=rng.randint(1, 25)))
        point, exponent = rng.randint(0, len(digits)), rng.choice([rng.randint(-25, 25), rng.randint(-350, 350)])
        numbers.append(f"{rng.choice('+-')}{digits[:point]}.{digits[point:]}{rng.choice('eEdD')}{exponent}")
    text = "ROWS\n L r\nRHS\n" + "".join(f" r {number}\n" for number in numbers) + "ENDATA"
    parser = MpsParser(text.encode(), False, 1, len(numbers))
    parser.parse()
    assert parser.rhs.arrays()[2].tolist() == [float(number.lower().replace("d", "e")) for number in numbers]
