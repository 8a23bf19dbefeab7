import random
from collections import Counter
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vtstream
from tests.helpers import oligos_of, random_bytes, reverse_complement, sequenced, shell
from vtstream import Channel, ChannelModel

SYMBOLS = bytes(random.Random(0).choices(range(4), k=2_000_000))
PLAIN = {"deletions": 0.004, "insertions": 0.002, "substitutions": 0.003}
MODELS = [
    ChannelModel(**PLAIN),
    ChannelModel(sticky=0.01),
    ChannelModel(burst_rate=0.002, burst_length=7),
    ChannelModel(run_growth=1.5, **PLAIN),
    ChannelModel(segment=50, **PLAIN),
    ChannelModel(sticky=0.1, burst_rate=0.05, run_growth=1, deletions=0.1),
    ChannelModel(insertions=1),
]


def edits_of(model):
    log = []
    Channel(model, 4, seed=1).feed(SYMBOLS, log)
    return log


def replay(symbols, log):
    output = [[symbol] for symbol in symbols]
    for position, kind, symbol in log:
        output[position] = {
            "deletion": [],
            "insertion": [symbol, symbols[position]],
            "substitution": [symbol],
        }[kind]
    return bytes(symbol for part in output for symbol in part)


@pytest.mark.parametrize("segment", [0, 50])
def test_plain_and_segmented_rates(segment):
    log = edits_of(ChannelModel(segment=segment, **PLAIN))
    rates = {f"{kind}s": count / len(SYMBOLS) for kind, count in Counter(kind for _, kind, _ in log).items()}
    assert rates == pytest.approx(PLAIN, rel=0.05)
    assert all(symbol != SYMBOLS[position] for position, kind, symbol in log if kind == "substitution")
    assert (max(Counter(position // 50 for position, _, _ in log).values()) == 1) == bool(segment)


def test_sticky_insertions_repeat_a_symbol():
    log = edits_of(ChannelModel(sticky=0.01))
    assert len(log) / len(SYMBOLS) == pytest.approx(0.01, rel=0.03)
    assert all((kind, symbol) == ("insertion", SYMBOLS[position]) for position, kind, symbol in log)


def test_burst_rate_and_length():
    log = edits_of(ChannelModel(burst_rate=0.002, burst_length=7, burst_kind="deletion"))
    bursts = len({position - index for index, (position, _, _) in enumerate(log)})
    assert bursts / (len(SYMBOLS) - len(log)) == pytest.approx(0.002, rel=0.05)
    assert len(log) / bursts == pytest.approx(7, rel=0.05) and {kind for _, kind, _ in log} == {"deletion"}


def test_errors_grow_along_a_run():
    places = [place for _, run in groupby(SYMBOLS) for place, _ in enumerate(run, 1)]
    hit = Counter(places[position] for position, _, _ in edits_of(ChannelModel(deletions=0.01, run_growth=2)))
    for place in (1, 2, 3, 4):
        assert hit[place] / places.count(place) == pytest.approx(0.01 * (1 + 2 * (place - 1)), rel=0.07)


@given(st.sampled_from(MODELS), st.integers(1, 300), st.integers(0, 2**64 - 1))
def test_the_log_gives_the_output_however_the_input_is_cut(model, step, seed):
    symbols, log, channel = SYMBOLS[:3000], [], Channel(model, 4, seed)
    output = b"".join(channel.feed(symbols[start : start + step], log) for start in range(0, 3000, step))
    assert output == Channel(model, 4, seed).feed(symbols) == replay(symbols, log)


def test_the_commands_log_and_seed(tmp_path):
    (tmp_path / "in").write_bytes(SYMBOLS[:50_000])
    options = "-q 4 --format raw -d .01 -i .01 -s .01 --sticky .01 --burst-rate .001"
    first = shell(f"vtstream channel in {options} --log log.tsv", tmp_path)
    rows = [line.split("\t") for line in (tmp_path / "log.tsv").read_text().splitlines()[1:]]
    assert first.stdout == replay(
        SYMBOLS[:50_000], [(int(at), kind, int(symbol)) for at, kind, symbol in rows]
    )
    seed = first.stderr.split(b"--seed ")[1].split()[0].decode()
    assert (
        shell(f"dd if=in bs=4096 | vtstream channel {options} --seed {seed}", tmp_path).stdout == first.stdout
    )


@pytest.mark.parametrize(
    "settings",
    [{}, {"q": 3}, {"q": 200}, {"format": "raw"}, {"q": 32, "format": "packed"}, {"format": "fasta"}],
)
def test_a_channel_without_errors_changes_nothing(settings):
    stream = vtstream.encode(random_bytes(5000), **settings)
    assert shell("vtstream channel", input=stream).stdout == stream


def test_coverage_dropout_and_strands():
    pool = vtstream.encode(random_bytes(200_000), format="fasta")
    oligos, reads = (
        set(oligos_of(pool)),
        oligos_of(sequenced(pool, coverage=30, dropout=0.1, reverse=0.25, shuffle=True)),
    )
    copies = Counter(read if read in oligos else reverse_complement(read) for read in reads)
    assert copies.keys() <= oligos and len(copies) / len(oligos) == pytest.approx(0.9, rel=0.02)
    assert len(reads) / len(copies) == pytest.approx(30, rel=0.03)
    assert sum(read not in oligos for read in reads) / len(reads) == pytest.approx(0.25, rel=0.03)
    assert sum((count - 30) ** 2 for count in copies.values()) / len(copies) > 5 * 30  # far beyond Poisson
    assert len(set(reads[:100])) > 90


@pytest.mark.parametrize(
    "arguments",
    [
        {"deletions": -1},
        {"sticky": float("nan")},
        {"deletions": 0.6, "insertions": 0.6},
        {"segment": 9, "deletions": 0.2},
    ],
)
def test_impossible_models(arguments):
    with pytest.raises(vtstream.ParameterError):
        ChannelModel(**arguments)
