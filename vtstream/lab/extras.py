"""Optional dependencies."""

import os
from importlib.util import find_spec

from vtstream.errors import ParameterError

_EXTRAS = {"plot": ("matplotlib", "matplotlib"), "cluster": ("distributed", "'dask[distributed]'")}


def require_extra(extra: str, feature: str) -> None:
    module, requirement = _EXTRAS[extra]
    if find_spec(module) is None:
        raise ParameterError(
            f"{feature} needs the extra `{extra}`; run `pip install '.[{extra}]'` in the vtstream checkout, "
            f"or `pip install {requirement}`"
        )


def image_format_of(path: str | None) -> str:
    """For --plot. It is checked before the work, so that none is wasted."""
    suffix = os.path.splitext(path or "")[1].lower()[1:] or "png"
    if suffix not in ("png", "svg", "pdf"):
        raise ParameterError(f"the plot must be a .png, .svg or .pdf file, not .{suffix}")
    if path is not None:
        require_extra("plot", "--plot")
    return suffix
