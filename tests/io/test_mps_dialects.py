"""The MPS spellings of GLPK, CPLEX and Gurobi."""

import numpy as np
import pytest

import ippmm_fast as ip

from .support import assert_same

inf = np.inf
CARDS = """NAME          MILL
ROWS
 N  COST      $ in US$, with 1 2 3 4 5 6 7 numbers and a tail that runs past the end of a card
 G  NEED      $tons
 L  CAP
COLUMNS
    OAK       COST               4.0   NEED               1.0
              CAP                2.0   $ NEED             5.0
    ELM       COST               7.0
              NEED               3.0
RHS
              NEED               9.0   $ per day
              CAP                8.0
BOUNDS
 UP BOX       OAK                2.0   $ all that there is
 MI           ELM       $ may be sold
ENDATA
"""
PROBLEM = ip.Problem([4, 7], [[1, 3], [2, 0]], [9, -inf], [inf, 8], [0, -inf], [2, inf])
GLPK_HEADER = """* Problem:    mill
* Class:      LP
* Rows:       2
* Columns:    2
* Non-zeros:  3
* Format:     Fixed MPS
*
"""


def changed(old, new):
    assert old in CARDS
    return CARDS.replace(old, new)


@pytest.fixture(params=["OAK  ", "O AK "], ids=["free", "fixed"])
def read(load, request):
    """A blank in a name leaves only fixed format."""
    return lambda text, **options: load(text.replace("OAK  ", request.param), "m.mps", **options)


@pytest.mark.parametrize(
    "text",
    [
        CARDS,
        changed("1.0\n", "1.0 $ after the sixth field\n"),
        changed("7.0\n", "7.0 $ before the fifth\n"),
        *(
            changed(f"\n{word}\n", f"\n{word}   $ a remark\n")
            for word in ["ROWS", "COLUMNS", "RHS", "BOUNDS", "ENDATA"]
        ),
        *(
            changed(f"\n{word}", f"\n{line}\n{word}")
            for word in ["ROWS", "COLUMNS", "RHS", "BOUNDS", "ENDATA"]
            for line in ["$ prices of 2030", "$COMMENT", "              $ NEED 5"]
        ),
        changed("COLUMNS", "COLUMNS   of the mill"),
        changed("ROWS", "OBJSENSE\n    MIN $ of cost\nOBJNAME\n    COST $ money\nROWS"),
        changed("ROWS", "OBJSENSE MIN $ of cost\nOBJNAME COST $ money\nROWS"),
        changed("ROWS", "OBJSEN\n    MIN\nREFROW\n    CAP\nROWS"),
        *(changed(" L  CAP", f"LAZYCONS{level}\n L  CAP") for level in ["", " 1", " 2", " 3"]),
        changed(" G  NEED", "LAZYCONS 2\n G  NEED").replace(" L  CAP", "LAZYCONS 3\n L  CAP"),
    ],
)
def test_spellings_of_one_model(read, text):
    assert_same(read(text), PROBLEM, names=False)


@pytest.mark.parametrize("name", ["$AB", "A$B", "AB$", "$$$"])
@pytest.mark.parametrize("old", ["CAP", "ELM", "BOX"])
def test_names_with_dollars(read, old, name):
    problem = read(changed(old, name))
    assert_same(problem, PROBLEM, names=False)
    assert old == "BOX" or name in problem.row_names + problem.col_names


@pytest.mark.parametrize("name", ["A $", "$ A"])
@pytest.mark.parametrize("old", ["CAP", "ELM"])
def test_names_with_a_blank_and_a_dollar(load, old, name):
    problem = load(changed(old, name), "m.mps")
    assert_same(problem, PROBLEM, names=False)
    assert name in problem.row_names + problem.col_names


def test_a_remark_may_spell_a_name_that_cannot_stand_there(read):
    text = changed("ELM ", "$ELM").replace("$ per day", "$ELM 5").replace("$tons", "$ELM")
    assert_same(read(text), PROBLEM, names=False)


def test_a_column_with_only_a_remark_is_empty(read):
    problem = read(changed("RHS", "    ASH       $ not used\nRHS"))
    assert (problem.col_names[2], problem.c[2], problem.A.shape, problem.A.nnz) == ("ASH", 0, (2, 3), 3)


def test_a_marker_without_a_name(read):
    text = changed("\n    ELM ", "\n              'MARKER'                 'INTORG'\n    ELM ")
    with pytest.raises(ip.InputError, match="'ELM' is an integer"):
        read(text)


def test_position_tells_a_value_from_a_column_named_by_a_number(load):
    text = changed("$ may be sold", "1").replace("OAK", "1  ").replace("ELM", "2  ")
    assert_same(load(text, "m.mps"), PROBLEM, names=False)


@pytest.mark.parametrize(
    "text",
    [
        changed("BOUNDS", "    OTHER     NEED               5.0\n              CAP                1.0\nBOUNDS").replace(
            "RHS\n         ", "RHS\n    FIRST"
        ),
        changed("ENDATA", " UP OTHER     ELM                5.0\n LO           OAK                1.0\nENDATA"),
    ],
)
def test_a_blank_name_continues_a_second_set(read, text):
    with pytest.warns(ip.ModelWarning, match="a second set"):
        assert_same(read(text), PROBLEM, names=False)


def test_user_cuts_are_rows(read):
    with pytest.warns(ip.ModelWarning, match="line 5: user cuts"):
        assert_same(read(changed(" L  CAP", "USERCUTS\n L  CAP")), PROBLEM, names=False)


def test_glpk_writes_the_constant_with_its_own_sign(read):
    text = changed("BOUNDS", "              COST               5.0\nBOUNDS")
    assert read(text).offset == -5
    assert read(GLPK_HEADER + CARDS).offset == 0
    with pytest.warns(ip.ModelWarning, match="line 21: the objective's constant is 5, as GLPK"):
        assert read(GLPK_HEADER + text).offset == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed("    OAK       COST", "              COST"), "line 7: the column's name is blank"),
        (changed("              NEED               3", "              NEDE               3"), "line 10: unknown row"),
        (changed("              NEED               3.0", " NEED 3.0"), "line 10: expected a column"),
        (changed("NEED               3.0", "NEED      $ 3.0"), "line 10: unknown row"),
        (changed("    ELM       COST", "    $ELM      CSOT"), "line 9: unknown row 'CSOT'"),
        (changed("RHS", "    RSH"), "line 11: expected a column"),
        (changed(" G  NEED", " N  RISK 2 1 1e-06 0\n G  NEED"), "line 4: several objectives"),
    ],
)
def test_faults_are_refused(load, text, message):
    with pytest.raises(ip.InputError, match=f"m.mps, {message}"):
        load(text, "m.mps")
