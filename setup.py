"""Builds every Cython kernel in the package; all else is in pyproject.toml."""

import gc
import os
import sys
from pathlib import Path

if sys.platform == "win32":
    sys.exit("vtstream does not run on Windows itself; install it inside WSL (`wsl --install`)")

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE = Path("vtstream")
HEADERS = sorted(str(path) for path in PACKAGE.rglob("*.h"))
FLAGS = [
    "-g0",
    # A product that is fused with a sum rounds differently, so results would depend on the processor.
    "-ffp-contract=off",
    # These passes take a quarter of gcc's time, and gain the kernels about 2 %. clang ignores the flags.
    "-fno-gcse",
    "-fno-gcse-after-reload",
    "-fno-schedule-insns2",
    # Cython's shortcuts for handling Python objects take another tenth, and no hot loop handles those.
    "-DCYTHON_UNPACK_METHODS=0",
    "-DCYTHON_USE_PYLONG_INTERNALS=0",
    "-DCYTHON_FAST_THREAD_STATE=0",
    # This comes last, so that a sanitizer build can override the rest.
    *os.environ.get("CFLAGS", "").split(),
]

kernels = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["."],
        depends=HEADERS,
        extra_compile_args=["-O3", *FLAGS],  # With -O2, noisy streams take a fifth longer to decode.
    )
    for source in sorted(PACKAGE.rglob("*.pyx"))
]
# Cython writes this one. It has the code for memory views, which many kernels would otherwise each compile.
SHARED = "vtstream.native._shared"
kernels.append(Extension(SHARED, ["vtstream/native/_shared.c"], extra_compile_args=["-O1", *FLAGS]))

# pip runs this file twice for the metadata alone, before it builds.
if not {"egg_info", "dist_info"} & set(sys.argv):
    # At the usual threshold of 700 objects, Cython spends a quarter of its time collecting garbage.
    gc.set_threshold(1_000_000)
    kernels = cythonize(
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
            "binding": False,
            "emit_code_comments": False,
        },
    )

setup(ext_modules=kernels, options={"build_ext": {"parallel": os.cpu_count()}})
