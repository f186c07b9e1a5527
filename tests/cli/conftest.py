import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from ippmm_fast.cli import main

MODELS = {
    "best.lp": "Maximize\n 3 p + 2 q\nSubject To\n cap: p + q <= 4\nBounds\n p <= 1\nEnd\n",
    "clash.lp": "Minimize\n p + s\nSubject To\n idle: s + t >= 1\n need: p + q >= 9\n cap: p <= 3\n"
    "Bounds\n q <= 2\n s <= 7\nEnd\n",
    "crossing.lp": "Minimize\n p\nSubject To\n r: p + q >= 1\nBounds\n 5 <= sold <= 2\nEnd\n",
    "endless.lp": "Minimize\n - p + s\nSubject To\n r: p - q = 1\nBounds\n s <= 1\nEnd\n",
    "integer.lp": "Maximize\n p\nSubject To\n r: 2 p <= 3\nGenerals\n p\nEnd\n",
    "concave.lp": "Minimize\n p + [ - 2 p ^ 2 ] / 2\nSubject To\n r: p <= 3\nEnd\n",
    "broken.mps": "NAME x\nROWS\n N cost\nCOLUMNS\n p cost one\n",
    "warns.mps": "*SENSE:Maximize\nNAME w\nROWS\n N gain\n L r\nCOLUMNS\n p gain 1 r 1\nRHS\n b r 2\nENDATA\n",
}


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]


@pytest.fixture
def ippmm(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds MODELS and diet.mps."""
    for name, text in MODELS.items():
        (tmp_path / name).write_text(text)
    shutil.copy(Path(__file__).parents[2] / "examples" / "diet.mps", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return run
