"""Builds every Cython module under ippmm_fast/_kernels. Metadata is in pyproject.toml.

IPPMM_BOUNDSCHECK=1 turns on Cython's bounds checks, and IPPMM_CFLAGS adds flags after the package's own.
"""

import os
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("ippmm_fast/_kernels")
CHECKED = os.environ.get("IPPMM_BOUNDSCHECK") == "1"
# Python's own -fwrapv keeps loops over 32-bit indices from being optimized.
FLAGS = ["-O3", "-g1", "-fno-wrapv", "-fno-math-errno", "-fopenmp-simd", "-pthread"]
EXTRA_FLAGS = os.environ.get("IPPMM_CFLAGS", "").split()


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            raise SystemExit("MSVC cannot compile ippmm_fast: use GCC or Clang with POSIX threads, as in MinGW-w64")
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent), str(KERNELS / "base"), str(KERNELS / "factor"), numpy.get_include()],
        depends=[str(header) for header in sorted(KERNELS.rglob("*.h"))],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=[*FLAGS, *EXTRA_FLAGS],
        extra_link_args=["-pthread", *EXTRA_FLAGS],
        libraries=[] if sys.platform == "win32" else ["m"],
    )
    for source in sorted(KERNELS.rglob("*.pyx"))
]

setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        extensions,
        nthreads=os.cpu_count() if sys.platform == "linux" and sys.version_info < (3, 14) else 0,  # needs fork
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
