"""The vector routines of each width give what the plain ones do."""

import platform
from functools import cache
from pathlib import Path

import pytest

from tests.helpers import ROOT, shell

CLEAN = "env -u VTSTREAM_PORTABLE -u VTSTREAM_VECTORS"
WIDEST = {"x86_64": (128, 256, 512), "aarch64": (128,), "arm64": (128,)}.get(platform.machine(), (0,))


@cache
def fingerprint(setting):
    routines, *digests = shell(
        f"{CLEAN} {setting} python -m tests.native.fingerprint", ROOT
    ).stdout.splitlines()
    return int(routines.split()[0]), digests


@pytest.mark.parametrize("bits", [128, 256, 512])
def test_each_width_equals_the_plain_routines(bits):
    (plain, expected), (width, digests) = (
        fingerprint("VTSTREAM_VECTORS=0"),
        fingerprint(f"VTSTREAM_VECTORS={bits}"),
    )
    assert plain == 0 and width <= bits and width in WIDEST
    assert digests == expected and len(digests) == 6


@pytest.mark.skipif(not Path("/proc/cpuinfo").exists(), reason="only Linux lists the processor's flags there")
def test_the_widest_vectors_are_used_just_where_the_processor_has_them():
    has_them = {"avx512bw", "gfni"} <= set(Path("/proc/cpuinfo").read_text().split())
    assert (fingerprint("VTSTREAM_VECTORS=512")[0] == 512) == has_them


def test_portable_means_plain_whatever_is_allowed():
    script = "python -c 'from vtstream.formats._symbols import *; print(*routines_in_use())'"
    assert shell(f"VTSTREAM_PORTABLE=1 VTSTREAM_VECTORS=256 {script}").stdout == b"0 False\n"


def test_an_unknown_width_is_refused():
    assert b"0, 128, 256 or 512" in shell("VTSTREAM_VECTORS=avx python -m vtstream plan", status=2).stderr
