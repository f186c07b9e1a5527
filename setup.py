"""Builds every Cython module under ippmm_fast/_kernels. Metadata is in pyproject.toml.

IPPMM_BOUNDSCHECK=1 turns on Cython's bounds checks, IPPMM_OPENMP=0 asks for a serial build, and IPPMM_CFLAGS adds
compiler flags after the package's own.
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

KERNELS = Path("ippmm_fast/_kernels")
CHECKED = os.environ.get("IPPMM_BOUNDSCHECK") == "1"
# Python's own -fwrapv keeps loops over 32-bit indices from being optimized.
FLAGS = ["-O3", "-g1", "-fno-wrapv", "-fno-math-errno", "-fopenmp-simd", *os.environ.get("IPPMM_CFLAGS", "").split()]
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
# (compiler flags, linker flags): GCC and Clang, then Apple's Clang with a separate libomp.
OPENMP_SPELLINGS = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]


class BuildKernels(build_ext):
    """Adds the OpenMP flags that this compiler accepts."""

    def build_extensions(self) -> None:
        compile_flags, link_flags = self.find_openmp()
        for extension in self.extensions:
            extension.extra_compile_args = [*FLAGS, *compile_flags]
            extension.extra_link_args = link_flags
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()

    def find_openmp(self) -> tuple[list[str], list[str]]:
        if os.environ.get("IPPMM_OPENMP") == "0":
            return [], []
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            for compile_flags, link_flags in OPENMP_SPELLINGS:
                try:
                    objects = self.compiler.compile([str(source)], output_dir=folder, extra_postargs=compile_flags)
                    self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=link_flags)
                except (CompileError, LinkError):
                    continue
                return compile_flags, link_flags
        warnings.warn("this compiler has no OpenMP: ippmm_fast will use one thread", stacklevel=1)
        return [], []


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent), str(KERNELS / "base"), numpy.get_include()],
        depends=[str(header) for header in sorted(KERNELS.rglob("*.h"))],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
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
