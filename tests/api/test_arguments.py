from array import array

import numpy as np
import pytest

import vtstream


def test_the_caller_may_reuse_its_buffer():
    encoder, buffer = vtstream.Encoder(), bytearray(b"first")
    output = encoder.feed(buffer)
    buffer[:] = b"other"
    assert vtstream.decode(output + encoder.finish()) == b"first"
    with pytest.raises(vtstream.ParameterError, match="finished"):
        encoder.feed(b"late")


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.int64])
@pytest.mark.parametrize(
    "settings",
    [
        {"n": 200},
        {"q": 5},
        {"k": 250},
        {"wrap": 70, "threads": 2},
        {"oligo_length": 120, "max_homopolymer": 4},
    ],
)
def test_numpy_integers(settings, kind):
    format = "fasta" if "oligo_length" in settings else None
    converted = {name: kind(value) for name, value in settings.items()}
    assert vtstream.encode(b"data", format=format, **converted) == vtstream.encode(
        b"data", format=format, **settings
    )


def test_numpy_floats_and_what_is_no_number():
    assert vtstream.encode(b"x", parity=np.float32(0.1), error_rate=np.float32(0.002)) == vtstream.encode(
        b"x", parity=0.1, error_rate=0.002
    )
    with pytest.raises(vtstream.ParameterError, match="n must be a whole number"):
        vtstream.encode(b"x", n=200.5)


AS_VALUES = [list, tuple, lambda raw: array("i", list(raw))]
AS_VALUES += [lambda raw, kind=kind: np.array(list(raw), kind) for kind in (np.int64, ">u2", np.int8, float)]


@pytest.mark.parametrize("convert", AS_VALUES)
def test_symbols_are_taken_by_value(convert):
    raw, model = vtstream.encode(b"data", format="raw"), vtstream.ChannelModel(deletions=0.001)
    assert vtstream.decode(convert(raw)) == vtstream.Decoder().feed(convert(raw)) == b"data"
    received = vtstream.Channel(model, np.uint8(4), np.int64(1)).feed(convert(raw))
    assert received == vtstream.Channel(model, 4, 1).feed(raw)


@pytest.mark.parametrize("symbols", [[0, 256], [0.5], np.array([-1], np.int8), [[0], [0, 1]], ["A"], 5, None])
def test_what_cannot_be_symbols_is_refused(symbols):
    with pytest.raises(vtstream.ParameterError, match="symbols must be"):
        vtstream.Channel(vtstream.ChannelModel(), 256).feed(symbols)
