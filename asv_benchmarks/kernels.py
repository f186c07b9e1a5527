"""Each kernel alone."""

from ippmm_fast.runtime.blas import serial_blas

from .common import load
from .workbench import KERNELS, Workbench


class Kernels:
    params, param_names = [["multicommodity_flow"], list(KERNELS)], ["model", "kernel"]

    def setup(self, name, kernel):
        serial_blas.__enter__()
        self.call = getattr(Workbench(load(name)), kernel)

    def teardown(self, name, kernel):
        serial_blas.__exit__()

    def time_kernel(self, name, kernel):
        self.call()
