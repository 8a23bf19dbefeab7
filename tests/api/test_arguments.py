import pytest

import vtstream


def test_the_caller_may_reuse_its_buffer():
    encoder, buffer = vtstream.Encoder(), bytearray(b"first")
    output = encoder.feed(buffer)
    buffer[:] = b"other"
    assert vtstream.decode(output + encoder.finish()) == b"first"
    with pytest.raises(vtstream.ParameterError, match="finished"):
        encoder.feed(b"late")
