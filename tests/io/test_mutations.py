"""Damaged files give a model or a clear error. IPPMM_MUTATIONS sets how many are made of each sample."""

import os
import random
import re

import pytest

import ippmm_fast as ip

from . import test_mat
from .support import CASES, SAMPLES, assert_same, quietly
from .test_mps_dialects import CARDS

COUNT = int(os.environ.get("IPPMM_MUTATIONS", "150"))
NAMES = """fixed_format_names_with_spaces.mps omitted_set_names.mps integer_markers.mps gzip_compressed.mps.gz
objsense_section_maximize_with_constant.mps lp_pulp_style.lp lp_pyomo_style.lp lp_two_sided_constraint.lp"""
TEXTS = {path.name: path.read_bytes() for path in [*(CASES / name for name in NAMES.split()), *SAMPLES.iterdir()]}
TEXTS["remarks.mps"] = CARDS.encode()
BINARIES = {"lp.mat": test_mat.saved(test_mat.SUITESPARSE), "qp.mat": test_mat.saved(test_mat.QP)}
FILES = TEXTS | BINARIES
WORDS = sorted({word for text in TEXTS.values() for word in text.split()})
WORDS += (
    b"1e308 -1e999 1e20 nan inf 1D+2 [ ] ( : $ * \\ ^ / -> <= \xff \xc3 \r \t OBJNAME QSECTION semi 'MARKER'".split(
        b" "
    )
)


def mutate(data, rng, binary):
    if binary:  # any change of length is found at once
        at = rng.randrange(len(data))
        return data[:at] + bytes([rng.choice([rng.randrange(20), rng.randrange(256)])]) + data[at + 1 :]
    pieces = re.findall(rng.choice([rb"(?s).", rb"\s+|\S+", rb".*\n?"]), data) or [b""]
    at, other = rng.randrange(len(pieces)), rng.choice(pieces)
    changes = [[], [other], [pieces[at], other], [rng.choice(WORDS)], [rng.randbytes(1)], [pieces[at] * 70]]
    pieces[at : at + 1] = rng.choice(changes)
    return b"".join(pieces)


@pytest.mark.parametrize("name", sorted(FILES))
def test_a_mutated_file_gives_a_model_or_names_the_file(load, tmp_path, name):
    rng, refused = random.Random(name), 0
    for _ in range(COUNT):
        data = FILES[name]
        for _ in range(rng.randint(1, 3)):
            data = mutate(data, rng, name in BINARIES)
        try:
            problem = quietly(load, data, name, relax_integers=True)
        except ip.InputError as error:
            assert name in str(error)
            refused += 1
        else:
            quietly(ip.write, problem, tmp_path / "back.lp")
            assert_same(ip.read(tmp_path / "back.lp"), problem, names=False)
    assert refused


@pytest.mark.parametrize("name", sorted(TEXTS))
def test_every_truncation_is_refused(load, name):
    data = TEXTS[name] if name.endswith(".gz") else TEXTS[name].rstrip()
    for size in range(len(data)):
        with pytest.raises(ip.InputError, match=name):
            load(data[:size], name, relax_integers=True)
