"""The files of tests/cases, whose answers are model-labelled, and public models."""

import gzip
import json
import re

import pytest

import ippmm_fast as ip

from .support import CASES, assert_same, quietly, read_with_highs, reference_optimum

EXPECTED = json.loads((CASES / "expected.json").read_text())
REFUSED = {
    "broken_nan_coefficient.mps": ", line 10: 'NaN' is not a number",
    "broken_not_a_model.lp": ", line 1: expected Minimize or Maximize",
    "broken_text_for_number.mps": ", line 13: 'nine' is not a number",
    "broken_truncated.mps": ", line 13: the file ends before ENDATA",
    "broken_truncated.mps.gz": ": the compressed data is cut short",
    "broken_unknown_row_name.mps": ", line 10: unknown row 'MXI'",
    "integer_markers.mps": ", line 7: 'CRATE' is an integer variable",
    "lp_general_integer_section.lp": ", line 6: 'crate' is an integer variable",
    "lp_quadratic_constraint.lp": ", line 5: quadratic constraints",
}
# HiGHS takes an RHS set that is named like a row for that row, and hangs on an empty line in fixed format.
REPAIRS_FOR_HIGHS = {
    "DPKLO1.qps.gz": (rb"(?s)\nRHS.*?\n(?=[A-Z])", lambda rhs: rhs[0].replace(b"\n           1", b"\n    SET     ")),
    "QFORPLAN.qps.gz": (rb"\n\s*\n", b"\n"),
}


def as_mps(path, folder):
    """HiGHS goes by the suffix, and does not know .qps."""
    copy = folder / path.name.replace(".qps", ".mps")
    copy.write_bytes(path.read_bytes())
    return copy


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if "objective" in case])
def test_the_model_has_the_expected_optimum(name):
    optimum = reference_optimum(quietly(ip.read, CASES / name))
    assert optimum == pytest.approx(EXPECTED[name]["objective"], rel=EXPECTED[name].get("tolerance", 1e-6), abs=0)


@pytest.mark.parametrize("name", [name for name, case in EXPECTED.items() if case["status"].startswith(("in", "un"))])
def test_models_without_an_optimum_read_as_in_highs(name, tmp_path):
    assert_same(ip.read(CASES / name), read_with_highs(as_mps(CASES / name, tmp_path)))


@pytest.mark.parametrize("name", REFUSED)
def test_the_error_has_file_line_and_cause(name):
    with pytest.raises(ip.InputError) as error:
        ip.read(CASES / name)
    assert str(error.value).startswith(f"{CASES / name}{REFUSED[name]}")


@pytest.mark.parametrize("name", ["integer_markers.mps", "lp_general_integer_section.lp"])
def test_relaxed_integers(name):
    assert reference_optimum(ip.read(CASES / name, relax_integers=True)) == pytest.approx(15)


@pytest.mark.parametrize("folder", ["netlib", "applied", "qps"])
def test_public_models_read_as_in_highs(corpus, folder, tmp_path):
    paths = sorted((corpus / folder).glob("*.gz"))
    assert paths
    for path in paths:
        copy = tmp_path / "repaired.mps"
        if path.name in REPAIRS_FOR_HIGHS:
            copy.write_bytes(re.sub(*REPAIRS_FOR_HIGHS[path.name], gzip.decompress(path.read_bytes())))
        else:
            copy = as_mps(path, tmp_path)
        assert_same(ip.read(path, relax_integers=True), read_with_highs(copy))
