"""Optional dependencies."""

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
