"""Whatever comes in, success means the exact bytes, and failure is one of our exceptions.

scripts/fuzz runs these for much longer, under sanitizers.
"""

import contextlib
import random
from collections import Counter

import hypothesis
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import vtstream
from tests.helpers import MARKER, MIXES, forged_frames, noisy, oligos_of, outcome, random_bytes, sequenced
from tests.oracles.bam import bam
from vtstream.api.settings import Settings
from vtstream.dna.constraints import Constraints
from vtstream.dna.descriptor import DESCRIPTOR_FLAG, Descriptor, oligo_codec
from vtstream.dna.encoding._oligos import OligoWriter
from vtstream.dna.finding._finder import Finder, Flanks
from vtstream.dna.gathering._clusters import Index
from vtstream.dna.gathering._matching import Matcher, pack
from vtstream.dna.gathering._mates import Mates
from vtstream.dna.gathering._pieces import Pieces
from vtstream.dna.gathering.copies import ROUNDS
from vtstream.errors import BadCompressionError
from vtstream.formats import records
from vtstream.formats._reads import Read, ReadSplitter
from vtstream.formats.alphabet import Alphabet, SymbolReader
from vtstream.formats.containers.bam import BamReader
from vtstream.formats.margins import Margins
from vtstream.formats.queue import Damaged
from vtstream.formats.records import fasta, reverse_complement
from vtstream.frame._edits import Tally
from vtstream.frame.layout import FrameKind
from vtstream.group.label import GroupKey
from vtstream.group.trailer import seal
from vtstream.repair._damage import Cluster, DamagedRead, Gap
from vtstream.repair.joint import Joint
from vtstream.schemes.running_checks._band import Band
from vtstream.schemes.running_checks._placing import BlockScan, repair_gaps, repair_reads
from vtstream.schemes.running_checks._probe import probe
from vtstream.schemes.running_checks.sizes import marker_for
from vtstream.schemes.scheme import frames_on
from vtstream.schemes.soft import _syncs, _walk
from vtstream.schemes.soft import sizes as soft
from vtstream.schemes.table import codec_for
from vtstream.workers import Workers

ALPHABETS = st.sampled_from(
    [Alphabet("text", q) for q in (2, 3, 4, 4, 10, 11, 36)]
    + [Alphabet("raw", q) for q in (4, 37, 256)]
    + [Alphabet("packed", q) for q in (2, 4, 8, 64)]
)
FRAGMENTS = [
    b">",
    b"@",
    b"+",
    b"\n",
    b"\r\n",
    b",",
    b"\t",
    b"\0",
    b"#",
    b"ACGT" * 9,
    b"acgun",
    MARKER,
    b"\xef\xbb\xbf",
    b"*",
    b"ORIGIN",
    b"r\t16" + b"\t0" * 7 + b"\t",
]
MESSY_TEXT = st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=40), max_size=80).map(b"".join)
STREAM_OF_DATA = vtstream.encode(b"data")
SEEDS = st.integers(0, 2**32)
OLIGO_KINDS = st.sampled_from(
    [FrameKind(1, n, 4) for n in (80, 150, 300)] + [FrameKind(2, 150, 4, 20), FrameKind(2, 300, 4, 40)]
)


def mangled(stream, chance):
    for _ in range(chance.randrange(3)):
        start = chance.randint(0, len(stream))
        stop = start + int(chance.random() ** 3 * len(stream) / 2)
        stretch = stream[start:stop]
        changed = chance.choice(
            [b"", stretch * 2, stretch[::-1], chance.randbytes(len(stretch)), bytes(len(stretch))]
        )
        stream = stream[:start] + changed + stream[stop:]
    return stream


def with_one_edit(stream, alphabet, chance):
    """A byte of a packed stream is several symbols, so that is left as it is. Every layout survives this."""
    place = chance.randrange(len(stream) // 4, len(stream) // 2)
    return stream[:place] + stream[place + (alphabet.format != "packed") :]


@given(
    ALPHABETS,
    st.integers(90, 300),
    st.integers(0, 3000),
    st.sampled_from([0, 0.1, 0.5]),
    st.floats(0, 0.015),
    SEEDS,
)
def test_a_damaged_stream_gives_its_bytes_or_fails(alphabet, n, size, parity, rate, seed):
    data, chance = random_bytes(size, seed), random.Random(seed)
    stream = vtstream.encode(data, format=alphabet.format, q=alphabet.q, n=n, parity=parity)
    assert vtstream.decode(with_one_edit(stream, alphabet, chance)) == data
    received = mangled(noisy(stream, rate, seed, alphabet), chance)
    output, report = outcome(received, chance.choice([None, 333, 4000]), max_edits=2 + (n * alphabet.q < 600))
    assert output == data if report.ok else data.startswith(output)


HALF_AS_MANY = hypothesis.settings(max_examples=hypothesis.settings().max_examples // 2)


@HALF_AS_MANY
@given(st.integers(80, 300), st.integers(0, 2000), st.floats(0, 0.02), st.floats(0, 0.3), SEEDS)
def test_a_damaged_pool_gives_its_bytes_or_fails(length, size, rate, dropout, seed):
    data, chance = random_bytes(size, seed), random.Random(seed)
    pool = vtstream.encode(data, format="fasta", oligo_length=length)
    assert vtstream.decode(sequenced(pool, seed=seed, reverse=0.5, shuffle=True)) == data
    reads = mangled(sequenced(pool, rate, seed, seed % 2, coverage=3, dropout=dropout, reverse=0.5), chance)
    output, report = outcome(reads, chance.choice([None, 1000]), max_edits=2 + (length < 120))
    assert output == data if report.ok else data.startswith(output)


@given(MESSY_TEXT | st.binary(max_size=3000), st.booleans())
@example(b"BAM\1", False)
def test_garbage_is_never_a_success(garbage, salvage):
    assert not output_of(garbage, salvage=salvage)[1]
    # The start of a container may be all that is left of another stream, and is refused.
    if not any(
        each in garbage
        for each in (MARKER, b"BAM", b"BZh", b"PK\3", b"\xfd7z", b"\x1f\x8b", b"(\xb5/", b"\x93NU")
    ):
        assert output_of(STREAM_OF_DATA + garbage, salvage=salvage) == (b"data", True)


KEYS = st.builds(GroupKey, st.booleans(), st.integers(0, 2), st.sampled_from([1, 2, 3, 4096]))
SLOTS = st.sampled_from([0, 0, 1, 2, 4095, 4096, 8189, 8190])
TRAILERS = st.tuples(st.sampled_from([0, 4, 24, 2**47]), st.sampled_from([0, 2, 65535]), st.booleans())


def output_of(symbols, **settings):
    """What comes out before any of our own exceptions, and whether that was a success."""
    decoder, output = vtstream.Decoder(**settings), []
    with contextlib.suppress(vtstream.VTStreamError, BadCompressionError):
        output.extend(decoder.pipe([symbols]))
    return b"".join(output), decoder.report.ok


HONEST_RUN = (GroupKey(True, 0, 4), 0, (0, 0, True), 20)
RUNS = st.tuples(KEYS, SLOTS, TRAILERS, st.integers(0, 24)) | st.just(HONEST_RUN)


@given(st.lists(RUNS, max_size=12), st.booleans())
@example([HONEST_RUN], False)
def test_forged_frames_end_in_our_own_exceptions(runs, salvage):
    layout, _ = Settings(n=120).stream_layout()
    frames = (
        forged_frames(key.label(slot), seal([b"x" * size], layout.width, *trailer, bytes(8)).rows, layout)
        for key, slot, trailer, size in runs
    )
    output, ok = output_of(MARKER + b"".join(frames), salvage=salvage, max_gap=10**6)
    assert set(output) <= set(b"x") or (salvage and not ok)
    assert runs != [HONEST_RUN] or (output, ok) == (b"x" * 20, True)


FIELD_TOPS = (15, 63, 2**24 - 1, 2**13 - 1, 2**14 - 1, 9)
TRUE_DESCRIPTOR = Settings(format="fasta").pool_layout().design(4).descriptor
FORGERIES = st.fixed_dictionaries(
    {},
    optional={
        field: st.integers(0, top) | st.integers(0, 9)
        for field, top in zip(Descriptor._fields, FIELD_TOPS, strict=False)
    },
)


@given(FORGERIES, st.booleans())
@example({}, False)
@example({"seed_bits": 12, "parity_count": 3, "data_rows": 9}, False)  # No oligo has a place in that pool.
def test_a_forged_descriptor_never_gives_other_bytes(forgery, salvage):
    writer = OligoWriter(oligo_codec(FrameKind(1, 150, 4)), Constraints.parse(None, None, (), None))
    descriptor = TRUE_DESCRIPTOR._replace(**forgery).to_bytes()
    forged = fasta([(b"forged", writer.write(descriptor, 10, 3, DESCRIPTOR_FLAG, 0))])
    reads = b"\n".join(oligos_of(vtstream.encode(b"data", format="fasta"))[:8]) + b"\n" + forged
    output, ok = output_of(reads, salvage=salvage, max_gap=10**6)
    assert output == b"data" if ok else salvage or b"data".startswith(output)
    assert ok or forgery


@given(MESSY_TEXT, st.integers(1, 50))
def test_reads_do_not_depend_on_the_cuts(text, step):
    def split(*pieces):
        splitter = ReadSplitter(True)
        for number, piece in enumerate(pieces, 1):
            reads = splitter.split(piece, number == len(pieces))
            yield from zip(splitter.names, (read.bases for read in reads), strict=True)

    whole = list(split(text))
    assert list(split(*(text[start : start + step] for start in range(0, len(text), step)), b"")) == whole
    assert all(set(read) <= {0, 1, 2, 3} for _, read in whole)


@given(st.lists(st.text("ACGTN", min_size=1, max_size=99), max_size=6), st.integers(1, 200), SEEDS)
def test_bam_gives_its_reads_or_our_own_exception(reads, step, seed):
    def converted(data):
        reader = BamReader(Counter())
        return b"".join(reader.convert(data[start : start + step]) for start in range(0, len(data), step))

    chance, data = random.Random(seed), bytearray(bam([read.encode() for read in reads]))
    assert converted(data).decode().splitlines()[1::2] == reads
    for _ in range(3):
        data[chance.randrange(4, len(data))] = chance.choice([0, 1, 128, 255])
    with contextlib.suppress(Damaged):
        converted(mangled(bytes(data), chance))


@given(st.lists(st.tuples(st.integers(0, 5), st.binary(max_size=320)), max_size=30), SEEDS)
def test_mates_join_where_they_overlap_and_lose_no_read(junk, seed):
    chance, mates = random.Random(seed), Mates()
    whole = bytes(chance.choices(range(4), k=chance.randint(160, 270)))
    (joined,), others = mates.pair(
        [Read(strand[:150], key=9) for strand in (whole, reverse_complement(whole))]
    )
    assert (joined.bases, others) == (whole, [])
    reads = [Read(bases, key=key) for key, bases in junk]
    joined, others = mates.pair(reads)
    assert 2 * len(joined) + len(others) + len(mates.release(99)) == len(reads)


@given(st.lists(st.binary(max_size=1500), max_size=4), OLIGO_KINDS)
def test_the_finder_finds_no_oligo_in_any_reads(junk, kind):
    finder = Finder(oligo_codec(kind), Flanks(bytes(20), bytes(60), True))
    finder.find(list(map(Read, [*junk, *(bytes(byte & 3 for byte in read) for read in junk)])), [])
    assert finder.evidence.count == 0


@given(ALPHABETS, MESSY_TEXT | st.text("0123456789ACGTZacgtz:@`{\n", max_size=300).map(str.encode))
def test_symbols_read_equal_a_plain_reading(alphabet, data):
    if alphabet.format == "packed":
        bits, width = "".join(f"{byte:08b}" for byte in data), alphabet.bits
        expected = [int(bits[i : i + width], 2) for i in range(0, len(bits) - width + 1, width)]
    elif alphabet.format == "raw":
        expected = [byte if byte < alphabet.q else 0 for byte in data]
    else:
        letters = b"ACGT" if alphabet.q == 4 else b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: alphabet.q]
        kept = bytes(
            byte for byte in data if byte not in b"\0\b\x1b \t\n\v\f\r" and not 0x80 <= byte < 0xC0
        ).upper()
        expected = [
            max(0, letters.find(byte)) for byte in (kept.replace(b"U", b"T") if alphabet.q == 4 else kept)
        ]
    assert list(alphabet.read(data)) == expected


@given(
    MESSY_TEXT | st.text("0129.e+- ,\n\tAC:", max_size=300).map(str.encode),
    st.integers(0, 3),
    st.integers(1, 99),
)
def test_numbers_and_margins_do_not_depend_on_the_cuts(text, words, step):
    margins = Margins(words, words % 2)
    for alphabet in (
        Alphabet("numbers", 11),
        Alphabet("numbers", 256, b"", margins),
        Alphabet("text", 4, b"", margins),
    ):
        reader, whole = SymbolReader(alphabet), bytes(alphabet.read(text))
        pieces = [reader.whole_units(text[start : start + step]) for start in range(0, len(text), step)]
        assert b"".join(map(alphabet.read, [*pieces, reader.held])) == whole
        assert max(whole, default=0) < alphabet.q and alphabet.offset_of(text, len(whole)) <= len(text)


@given(st.integers(0, 3000), st.integers(300, 9000), st.floats(0, 0.006), st.booleans(), SEEDS)
def test_a_merge_gives_its_bytes_or_fails(size, piece, rate, has_other, seed):
    data, chance = random_bytes(size, seed), random.Random(seed)
    streams = [vtstream.encode(each, n=120, wrap=60) for each in (data, data, data[::-1])[: 2 + has_other]]
    received = [mangled(noisy(stream, rate, seed + number), chance) for number, stream in enumerate(streams)]
    pieces = [each[start : start + piece] for each in received for start in range(0, len(each), piece)]
    assert vtstream.decode([streams[0][piece:], streams[0][:piece]], merge=True) == data
    output = None
    with contextlib.suppress(vtstream.VTStreamError):
        output = vtstream.decode(chance.sample(pieces, len(pieces)), merge=True, max_edits=2)
    assert output in (None, data) or (has_other and output == data[::-1])


@given(st.integers(1, 80), st.sampled_from([0, 0.3, None]), st.floats(0, 0.004), st.booleans(), SEEDS)
def test_many_small_groups_stay_in_order(groups, parity, rate, salvage, seed):
    chance, encoder = random.Random(seed), vtstream.Encoder(n=120, parity=parity)
    lines = [chance.randbytes(chance.choice([4, 24, 50, 300])) for _ in range(groups)]
    stream = b"".join(encoder.feed(line) + encoder.flush() for line in lines) + encoder.finish()
    data = b"".join(lines)
    assert vtstream.decode(stream, salvage=salvage) == data
    output, report = outcome(
        mangled(noisy(stream, rate, seed), chance), chance.choice([None, 500]), salvage=salvage
    )
    if report.ok:
        assert output == data
    elif not salvage:
        assert data.startswith(output)
    elif report.streams == 1:
        kept = bytearray(data[: len(output)])
        for start, end in report.lost_ranges:
            kept[start:end] = output[start:end]
        assert output == kept


BINARY_ALPHABETS = st.sampled_from(
    [Alphabet("text", q) for q in (2, 4, 4, 32)]
    + [Alphabet("raw", 256), Alphabet("raw", 8), Alphabet("packed", 4)]
)


@given(
    BINARY_ALPHABETS,
    st.integers(200, 600),
    st.integers(0, 600),
    st.floats(0.002, 0.06),
    st.floats(0, 2),
    SEEDS,
)
def test_a_damaged_stream_of_version_2_gives_its_bytes_or_fails(alphabet, n, size, rate, excess, seed):
    data, chance, rate = random_bytes(size, seed), random.Random(seed), rate / (2 if alphabet.q == 2 else 1)
    settings = {"format": alphabet.format, "q": alphabet.q, "n": n, "error_rate": rate, "format_version": 2}
    stream = vtstream.encode(data, parity=chance.choice([0, 0.3]), **settings)
    assert vtstream.decode(with_one_edit(stream, alphabet, chance)) == data
    received = mangled(noisy(stream, rate * excess, seed, alphabet, chance.choice([*MIXES, 2])), chance)
    output, report = outcome(received, chance.choice([None, 333, 4000]), max_edits=chance.choice([1, 2]))
    assert output == data if report.ok else data.startswith(output)


@HALF_AS_MANY
@given(st.integers(130, 300), st.integers(0, 500), st.floats(0.005, 0.06), st.floats(0, 2), SEEDS)
def test_a_damaged_pool_of_version_2_gives_its_bytes_or_fails(length, size, rate, excess, seed):
    data, chance = random_bytes(size, seed), random.Random(seed)
    pool = vtstream.encode(data, format="fasta", oligo_length=length, error_rate=rate)
    assert vtstream.decode(sequenced(pool, rate / 4, seed, reverse=0.5)) == data
    reads = mangled(sequenced(pool, rate * excess, seed, seed % 2, reverse=0.5), chance)
    output, report = outcome(reads, chance.choice([None, 1000]), max_edits=1)
    assert output == data if report.ok else data.startswith(output)


@given(
    st.sampled_from([2, 4, 16, 256]),
    st.integers(20, 4096),
    st.integers(2, 58),
    st.binary(max_size=999),
    SEEDS,
)
def test_the_search_finds_nothing_in_any_bytes(q, n, strength, junk, seed):
    """Values beyond q, barriers and markers included."""
    junk = (marker_for(q) + junk + bytes(byte % q for byte in junk)) * random.Random(seed).randrange(12)
    assert probe(junk, q, seed % 2**32, seed % 5) in (None, (0, 0))
    if Band(q, strength, n).message_bits(n) >= 48:
        codec, read = codec_for(FrameKind(2, n, q, strength)), DamagedRead(junk, 0, 0)
        repair_reads(codec, Tally(), [read], 999)
        scanned = frames_on(BlockScan(codec, 0, len(junk), 999), codec, junk)
        repaired, _ = repair_gaps(codec, Tally(), [Gap(codec, junk, 0, 0, len(junk))], 999)
        assert (read.message, scanned.count, repaired.count) == (None, 0, 0)


@given(
    st.lists(st.binary(max_size=400), max_size=6),
    OLIGO_KINDS,
    st.sampled_from([8, 64]),
    st.sampled_from(ROUNDS),
    SEEDS,
)
def test_clustering_keeps_any_reads_and_finds_no_oligo_in_them(junk, kind, width, round, seed):
    chance = random.Random(seed)
    sources = [bytes(byte & 3 if byte < 250 else byte for byte in each) for each in junk]
    sources.append(bytes(chance.choices(range(4), k=chance.randrange(600))))
    reads = [
        bytes(base for base in source[chance.randrange(30) :] if chance.random() > 0.05)
        for source in sources
        for _ in range(chance.randrange(5))
    ]
    gathered, singles = Index(reads, *round[:-1]).clusters(sources[: seed % 3], [], Workers(2))
    assert sum(len(each.reads) for each in gathered) + len(singles) == len(reads)
    clusters = [*gathered, Cluster(reads + junk + [b""])]
    Joint(oligo_codec(kind), width, [round.error_rate / 3] * 3).in_clusters(clusters)
    assert not any(cluster.word for cluster in clusters)


@given(st.integers(0, 20_000), st.sampled_from([b"ACGT", b"ACGTacgtN\n", b"A \r\n\0"]), SEEDS)
def test_the_offset_of_a_symbol_is_just_behind_the_one_before(count, characters, seed):
    text = bytes(random.Random(seed).choices(characters, k=15_000))
    ends = [0] + [place + 1 for place, character in enumerate(text) if chr(character).isalpha()]
    for wanted in (count, 4096, 4097, len(ends) - 1):
        assert Alphabet("text", 4).offset_of(text, wanted) == (
            ends[wanted] if wanted < len(ends) else len(text)
        )


@given(st.lists(st.binary(max_size=400), max_size=6), st.integers(80, 300), st.integers(3, 300), SEEDS)
def test_the_matcher_knows_its_oligos_on_either_strand_and_nothing_else(junk, n, seeds, seed):
    chance = random.Random(seed)
    known, foreign = ([bytes(chance.choices(range(4), k=n)) for _ in range(9)] for _ in range(2))
    reads = [bytes(7) + oligo[:40] + oligo[41:] for oligo in known]
    matcher = Matcher(pack(b"".join(known), n), n, seeds, 1 / 256)
    unknown = matcher.unknown(list(map(Read, [*reads, *map(reverse_complement, reads), *junk, *foreign])))
    assert [read.bases for read in unknown] == junk + foreign


@given(
    st.sampled_from([2, 4, 4, 16, 256]), st.integers(0, 4000), st.floats(0.005, 0.1), st.floats(0, 2), SEEDS
)
def test_a_damaged_stream_of_version_3_gives_its_bytes_or_fails(q, size, rate, excess, seed):
    data, chance, alphabet = random_bytes(size, seed), random.Random(seed), Alphabet("raw", q)
    stream = vtstream.encode(
        data, q=q, format="raw", error_rate=rate, format_version=3, parity=chance.choice([0, 0.3])
    )
    assert vtstream.decode(with_one_edit(stream, alphabet, chance)) == data
    received = mangled(noisy(stream, rate * excess, seed, alphabet, chance.choice([*MIXES, 2])), chance)
    output, report = outcome(received, chance.choice([None, 4000]))
    assert output == data if report.ok else data.startswith(output)


@given(
    st.integers(1, 8),
    st.sampled_from(soft.LENGTHS),
    st.sampled_from(soft.STRENGTHS),
    st.binary(max_size=999),
    SEEDS,
)
def test_soft_decoding_finds_nothing_in_any_bytes(bits, n, strength, junk, seed):
    n = min(n, *soft.lengths_for(2**bits)[:1])
    codec, chance = codec_for(FrameKind(3, n, 2**bits, strength)), random.Random(seed)
    pieces = [codec.marker_symbols, junk, bytes(byte % 2**bits for byte in junk), bytes(n // 2)]
    junk = b"".join(chance.choices(pieces, k=chance.randrange(12)))
    scanned = frames_on(_walk.SoftScan(codec, 0, len(junk)), codec, junk)
    repaired, _ = _walk.repair_gaps(codec, Tally(), [Gap(codec, junk, 0, 0, len(junk))], seed % 9 == 0)
    assert (scanned.count, repaired.count) == (0, 0)
    assert _syncs.find_syncs(junk + b"\2" + codec.marker_symbols + bytes(99), 2**bits, False, 9)


@given(st.lists(st.binary(max_size=60), min_size=1, max_size=6), SEEDS)
def test_any_pieces_are_assembled_within_bounds(parts, seed):
    chance, pieces = random.Random(seed), Pieces()
    parts = [bytes(byte % 4 for byte in part) for part in parts]
    reads = [b"".join(chance.choices(parts, k=chance.choice([1, 3, 9, 40]))) for _ in range(30)]
    pieces.add([*reads, b"\xff" * 50])
    contigs, strands = (
        pieces.contigs(lambda _: None),
        b"\4".join([*reads, *map(records.reverse_complement, reads)]),
    )
    assert all(
        len(contig) < 1000 and contig[:17] in strands and contig[-17:] in strands for contig, _ in contigs
    )


@given(
    st.integers(60, 350), st.sampled_from([12, 18, 24]), st.lists(st.binary(max_size=800), max_size=9), SEEDS
)
def test_any_contigs_give_a_lean_finder_nothing_sure(n, check_bits, junk, seed):
    finder = Finder(oligo_codec(FrameKind(1, n, 4, 0, check_bits)), Flanks(b"", b""))
    reads = [bytes(random.Random(seed + cut).choices(range(4), k=n - cut)) for cut in range(30)]
    finder.find(list(map(Read, reads + [bytes(byte % 5 for byte in each) for each in junk])), [], True)
    assert finder.evidence.reads.frames <= 1


@pytest.mark.parametrize("rate", [0.005, 0.05])
@pytest.mark.parametrize("q", [2, 4, 16])
def test_a_soft_frame_that_no_drift_explains_costs_only_itself(q, rate):
    """After nearly clean frames, a marker of the wrong symbols has a chance too small for a float."""
    data, settings = random_bytes(500 * q.bit_length()), {"q": q, "n": 1024, "format": "raw"}
    stream = bytearray(vtstream.encode(data, error_rate=rate, format_version=3, parity=1, **settings))
    for place in range(700, 6000, 1000):
        stream[place : place + 1] = b"" if place < 3000 else bytes([stream[place] ^ 1])
        del stream[place + 99]
    stream[6000:8000] = bytes([q - 1]) * 2000
    assert vtstream.decode(stream) == data
