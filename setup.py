"""Builds every Cython kernel in the package; all else is in pyproject.toml."""

import os
import sys
from pathlib import Path

if sys.platform == "win32":
    sys.exit("vtstream does not run on Windows itself; install it inside WSL (`wsl --install`)")

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE = Path("vtstream")
HEADERS = sorted(str(path) for path in PACKAGE.rglob("*.h"))
# A product that is fused with a sum rounds differently, so results would depend on the processor.
# CFLAGS comes last, so that a sanitizer build can override these.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", *os.environ.get("CFLAGS", "").split()]

kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["."],
        depends=HEADERS,
        extra_compile_args=FLAGS,
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]
# Cython writes this one. It has the code for memory views, which many kernels would otherwise each compile.
SHARED = "vtstream.native._shared"
kernels.append(Extension(SHARED, ["vtstream/native/_shared.c"], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        kernels,
        shared_utility_qualified_name=SHARED,
        build_dir="build/cython",
        # Only where a new process is forked, and so does not run this file again.
        nthreads=os.cpu_count() if sys.platform == "linux" and sys.version_info < (3, 14) else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
