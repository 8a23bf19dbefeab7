import os
import signal
from collections import defaultdict

from hypothesis import HealthCheck, Phase, settings

QUIET = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=30, derandomize=True, **QUIET)
# Most inputs are made from a seed, so shrinking a failure takes long and makes it no simpler.
settings.register_profile(
    "fuzz",
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 2000)),
    phases=[Phase.explicit, Phase.generate],
    **QUIET,
)
settings.load_profile("quick")

# A background job ignores these, and its children would too. A handler is not inherited.
for number in (signal.SIGINT, signal.SIGQUIT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """Of the cases of a test that is marked `sweep(step)`, only every so many run."""
    from tests.helpers import some_of

    sweeps = defaultdict(list)
    for item in items:
        if marker := item.get_closest_marker("sweep"):
            sweeps[item.function, *marker.args].append(item)
    left_out = {
        item for (_, step), cases in sweeps.items() for item in set(cases) - set(some_of(cases, step))
    }
    items[:] = [item for item in items if item not in left_out]
