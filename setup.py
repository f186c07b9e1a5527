"""Builds every Cython module under ippmm_fast/_kernels. Metadata is in pyproject.toml.

IPPMM_BOUNDSCHECK=1 turns on Cython's bounds checks, and IPPMM_CFLAGS adds flags after the package's own.
"""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("ippmm_fast/_kernels")
CHECKED = os.environ.get("IPPMM_BOUNDSCHECK") == "1"
# Python's own -fwrapv keeps loops over 32-bit indices from being optimized.
FLAGS = ["-O3", "-g1", "-fno-wrapv", "-fno-math-errno", "-fopenmp-simd", "-pthread"]
# Only these may fuse a product with a sum, as compilers for ARM do by default. Postsolve and the verifier must round
# alike, or huge multipliers that cancel in one would leave a residual in the other.
FUSING = {"dense", "factor", "krylov"}
UNFUSED = [] if sysconfig.get_platform().endswith(("x86_64", "amd64")) else ["-ffp-contract=off"]
EXTRA_FLAGS = os.environ.get("IPPMM_CFLAGS", "").split()
IS_FOR_WINDOWS = sysconfig.get_platform().startswith("win")  # also when cross-compiling
LINK_FLAGS, LIBRARIES = ["-pthread"], ["m"]
if IS_FOR_WINDOWS:
    FLAGS.append("-DMS_WIN64=")  # before Python 3.12, pyconfig.h defines it for MSVC alone
    LINK_FLAGS.append("-static")  # users have no libwinpthread or libgcc
    LIBRARIES = [] if sys.platform == "win32" else [f"python{sysconfig.get_config_var('py_version_nodot')}"]
NO_COMPILER = (
    "ippmm_fast needs GCC or Clang from MinGW-w64, and MSVC cannot compile it. Put that gcc on the PATH, for example "
    "from MSYS2's package mingw-w64-ucrt-x86_64-gcc, and install again."
)
if sys.platform == "win32" and not (os.environ.get("CC") or shutil.which("gcc")):
    raise SystemExit(NO_COMPILER)


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        if sys.platform == "win32":
            self.compiler = self.compiler or "mingw32"

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            raise SystemExit(NO_COMPILER)
        if sysconfig.get_platform() == "win-amd64" and "clang" not in self.compiler.compiler_so[0]:
            for extension in self.extensions:  # GCC spills AVX registers as if Windows aligned the stack to 32 bytes
                extension.extra_compile_args.append("-Wa,-muse-unaligned-vector-move")
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(source.parent), str(KERNELS / "base"), str(KERNELS / "factor"), numpy.get_include()],
        depends=[str(header) for header in sorted(KERNELS.rglob("*.h"))],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=[*FLAGS, *([] if source.parent.name in FUSING else UNFUSED), *EXTRA_FLAGS],
        extra_link_args=[*LINK_FLAGS, *EXTRA_FLAGS],
        libraries=LIBRARIES,
    )
    for source in sorted(KERNELS.rglob("*.pyx"))
]

setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        extensions,
        nthreads=os.cpu_count() if sys.platform == "linux" and sys.version_info < (3, 14) else 0,  # needs fork
        # The C is for one version of NumPy's declarations.
        build_dir=f"build/{'checked' if CHECKED else 'cython'}-{numpy.__version__}",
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
