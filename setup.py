"""Compile every .pyx file in rftree/_kernels. The metadata is in pyproject.toml."""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("rftree/_kernels")
SHARED_HEADERS = (KERNELS / "common", Path("rftree/include"))

# Cython's memoryview and function classes are compiled once, into this module, for all the kernels.
CYTHON_UTILITIES = "rftree._kernels.common.cython_utilities"

# No -march: each kernel picks its vector instructions at run time. -O2 gives no vector code.
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=fast"]


def headers(source: Path) -> set[Path]:
    """The project's headers that `source` names, directly or through other headers."""
    names = re.findall(r'"(\w+\.h)"', source.read_text("utf-8"))
    named = {folder / name for folder in (source.parent, *SHARED_HEADERS) for name in names}
    found = {header for header in named if header.exists() and header != source}
    return found.union(*map(headers, found))


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[str(folder) for folder in (source.parent, *SHARED_HEADERS)],
        depends=sorted(header.as_posix() for header in headers(source)),
        extra_compile_args=FLAGS,
    )
    for source in sorted(KERNELS.glob("*/*.pyx"))
]
extensions.append(Extension(CYTHON_UTILITIES, [], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build",
        nthreads=os.cpu_count(),
        shared_utility_qualified_name=CYTHON_UTILITIES,
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
            "freethreading_compatible": True,
            "autotestdict": False,  # stubtest trips over __test__
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
