import pytest

import vtstream
from tests.helpers import plain_stream
from tests.oracles import paper


@pytest.mark.parametrize(
    ("q", "n", "frames"),
    [(4, 415, 3), (4, 129, 3), (4, 256, 1), (2, 255, 3), (3, 160, 3), (5, 100, 3), (8, 140, 1)],
)
def test_every_single_edit_without_parity(q, n, frames):
    data, stream, _ = plain_stream(q, n, frames)
    for damaged in paper.deletions(stream) | paper.insertions(stream, q) | paper.substitutions(stream, q):
        assert vtstream.decode(damaged, threads=1) == data
