"""Importing the package, and reading and writing models."""

import tempfile
from pathlib import Path

import ippmm_fast as ip

from .common import compile_kernels, load


class Start:
    def setup(self):
        compile_kernels()

    def timeraw_import(self):
        return "import ippmm_fast"

    def timeraw_import_and_solve(self):
        return "import ippmm_fast as ip; ip.solve(ip.Problem([1.0, 2.0], [[1.0, 1.0]], 1.0), presolve=False)"


class Files:
    params, param_names = [["mps", "mps.gz", "lp"]], ["format"]

    def setup(self, suffix):
        self.folder = tempfile.TemporaryDirectory()
        self.problem, self.path = load("set_covering"), Path(self.folder.name, f"model.{suffix}")
        ip.write(self.problem, self.path)

    def teardown(self, suffix):
        self.folder.cleanup()

    def time_read(self, suffix):
        ip.read(self.path)

    def time_write(self, suffix):
        ip.write(self.problem, self.path)
