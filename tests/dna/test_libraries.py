"""Many files in one tube, through the Python API."""

import csv
import io
import re
from itertools import combinations

import edlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vtstream
from tests.helpers import (
    ROOT,
    fastq,
    nanopore,
    oligos_of,
    random_bases,
    random_bytes,
    reverse_complement,
    sequenced,
)
from vtstream.api.settings import Settings
from vtstream.dna import catalogue, store, tube
from vtstream.dna.finding.pool import Pool
from vtstream.dna.primers import Primers, pairs_in

FILES = {
    "a/b/large.bin": random_bytes(12_000),
    "second.bin": random_bytes(5000),
    "third.bin": random_bytes(3000),
    "empty": b"",
    "tiny": b"t",
    '=odd, "name"\n[red] \udce9': b"odd" * 9,
    "no/files/": b"",
}
ORDER = vtstream.encode_library(FILES)
TABLE = [line.split()[:2] for line in (ROOT / "vtstream/dna/primers.tsv").read_text().splitlines()[1:]]


def rows_of(sheet):
    return list(csv.reader(io.StringIO(sheet.decode())))[1:]


def primers_of(name, order=ORDER):
    return [primer for _, primer, files in rows_of(order.primers) if name in files.split(" | ")]


def without(pair, fasta=ORDER.oligos):
    return b"".join(b">x\n%b\n" % each for each in oligos_of(fasta) if not each.startswith(pair[0].encode()))


def trimmed(fasta):
    return b"".join(b">x\n%b\n" % each[20:-20] for each in oligos_of(fasta))


def pcr(name, coverage=4, rate=0.003, share=0.05):
    return sequenced(
        ORDER.oligos,
        rate,
        coverage=coverage,
        shuffle=True,
        reverse=0.5,
        primers=Primers.parse(primers_of(name)),
        off_target=share,
    )


def loss_of(*reads, **choice):
    with pytest.raises(vtstream.DataLossError) as raised:
        vtstream.decode_library(*reads, **choice)
    return raised.value


@pytest.mark.parametrize("cut", [bytes, trimmed], ids=["untrimmed", "trimmed"])
def test_every_file_comes_back_from_nanopore_reads(cut):
    assert vtstream.decode_library(nanopore(cut(ORDER.oligos), 10)) == FILES


def test_every_file_comes_back_from_pairs():
    molecules = oligos_of(sequenced(ORDER.oligos, 0.003, coverage=4, shuffle=True, reverse=0.5))
    mates = (
        fastq((b"r%d" % number, turn(each)[:110]) for number, each in enumerate(molecules))
        for turn in (bytes, reverse_complement)
    )
    assert vtstream.decode_library(*mates) == FILES


@pytest.mark.parametrize(
    "settings", [{"model": "nanopore"}, {"oligo_length": 320, "avoid": ["GGTCTC"]}], ids=str
)
def test_other_layouts(settings):
    order = vtstream.encode_library(FILES, **settings)
    reads = (
        nanopore(order.oligos, None) if "model" in settings else sequenced(order.oligos, 0.001, dropout=0.05)
    )
    assert vtstream.decode_library(reads) == FILES and not order.warnings


def test_the_sheet_names_each_oligo_once_and_says_its_file():
    order = vtstream.encode_library(FILES, format="csv")
    rows = rows_of(order.oligos)
    assert len({name for name, _, _ in rows}) == len(rows) and vtstream.decode_library(order.oligos) == FILES
    for name in ("a/b/large.bin", "second.bin", "third.bin", "tiny", "empty"):
        forward, reverse = primers_of(name, order)
        own = [oligo for _, oligo, files in rows if name in files.split(" | ")]
        assert own and all(
            each.startswith(forward) and each.endswith(reverse_complement(reverse.encode()).decode())
            for each in own
        )
    assert len(rows_of(order.primers)) == 2 * 5 and not any(files.startswith("=") for _, _, files in rows)


def test_no_oligo_holds_the_end_of_a_primer():
    """With 842 primers, about 2 % of the oligos would by chance."""
    order = vtstream.encode_library({str(number): bytes(2048) for number in range(430)}, dropout=0)
    primers = [primer.encode() for _, primer, _ in rows_of(order.primers)]
    ends = {strand(primer[-12:]) for primer in primers for strand in (bytes, reverse_complement)}
    stretches = (each[start : start + 12] for each in oligos_of(order.oligos) for start in range(9, 170))
    assert len(primers) == 2 * len(TABLE) and ends.isdisjoint(stretches)
    assert len(vtstream.decode_library(order.oligos)) == 430


def test_the_primers_that_ship():
    primers = [primer.encode() for pair in TABLE for primer in pair]
    assert len(TABLE) > 400
    assert all(
        9 <= len(re.findall(b"[GC]", each)) <= 11 and not re.search(rb"(.)\1\1", each) for each in primers
    )
    for first, second in combinations(primers, 2):
        assert all(
            edlib.align(first, each, k=7)["editDistance"] < 0 for each in (second, reverse_complement(second))
        )


def test_twenty_files_cost_little_more_than_one():
    sizes = {b"file%d.bin" % number: 50_000 for number in range(20)}
    assert (
        Settings.of({"format": "csv"}, is_library=True).library_layout(sizes, None).forecast().net_rate > 1.27
    )


def test_the_limits_of_a_library():
    settings = Settings.of({"format": "csv"}, is_library=True)
    assert settings.library_layout({b"%d" % number: 30_000 for number in range(10_000)}, None).files == 10_000
    assert settings.library_layout({b"one": 300 * 10**6}, None).forecast().net_rate > 1.2
    with pytest.raises(vtstream.ParameterError, match="16,777,215 oligos that a library may have"):
        settings.library_layout({b"one": 10**9}, None)


def test_a_missing_file_is_named_with_its_primers():
    pair = primers_of("second.bin")
    loss = loss_of(nanopore(without(pair), 10))
    assert loss.files == {name: data for name, data in FILES.items() if name != "second.bin"}
    assert f"missing: 'second.bin' (primers {','.join(pair)});" in str(loss)
    missing = {"name": "second.bin", "size": 5000, "primers": pair, "seen": 0, "whole": False}
    assert missing in loss.report.files and not loss.report.ok


def test_without_the_catalogue_the_files_are_whole_and_the_status_is_not():
    loss = loss_of(without(TABLE[0]))
    assert loss.files == FILES and f"the catalogue (primers {','.join(TABLE[0])})" in str(loss)


def test_a_volume_whose_descriptors_are_lost_is_found_by_the_catalogue():
    oligos, forward = oligos_of(ORDER.oligos), primers_of("third.bin")[0].encode()
    pool = Pool(
        Settings.of({"format": "csv"}, is_library=True)
        .library_layout(
            {name.encode(errors="surrogateescape"): len(data) for name, data in FILES.items()}, None
        )
        .design.codec,
        tube.Flanks(b"", b""),
    )

    def is_descriptor(oligo):
        before = len(pool.evidence.flagged(3, 1))
        pool.finder.find([tube.Read(bytes(map(b"ACGT".index, oligo)))])
        return len(pool.evidence.flagged(3, 1)) > before

    kept = [each for each in oligos if not (each.startswith(forward) and is_descriptor(each))]
    assert len(kept) < len(oligos) - 20 and vtstream.decode_library(b"\n".join(kept)) == FILES


@pytest.mark.parametrize("reads", [pcr("second.bin"), pcr("second.bin", 10, 0.06)], ids=["clean", "noisy"])
def test_one_file_from_a_pcr(reads):
    wanted, pair = {"second.bin": FILES["second.bin"]}, primers_of("second.bin")
    assert vtstream.decode_library(reads, file="second.bin") == wanted
    assert vtstream.decode_library(reads, primers=pair[::-1]) == wanted
    assert vtstream.decode(reads, primers=pair) == wanted["second.bin"]
    assert wanted.items() <= loss_of(reads).files.items()
    assert "'third.bin', and the catalogue" in str(loss_of(reads, file="third.bin"))


def test_a_pcr_has_the_share_of_other_reads_that_was_asked_for():
    reads, forward = oligos_of(pcr("a/b/large.bin", 20, 0, 0.2)), primers_of("a/b/large.bin")[0].encode()
    own = sum(forward in read + b" " + reverse_complement(read) for read in reads)
    assert own / len(reads) == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("cut", [bytes, trimmed], ids=["untrimmed", "trimmed"])
@pytest.mark.parametrize("catalogue_oligos", [2**15, 10])
def test_one_file_of_a_large_tube_takes_only_its_own_oligos(cut, catalogue_oligos, monkeypatch):
    monkeypatch.setattr(store, "IDLE_BASES", 10_000)
    monkeypatch.setattr(tube, "USUAL_CATALOGUE", catalogue_oligos)
    reads, found = sequenced(cut(ORDER.oligos), 0.003, coverage=6, shuffle=True, reverse=0.5), []
    monkeypatch.setattr(
        Pool, "verify", lambda pool, verify=Pool.verify: found.append(pool.evidence.count) or verify(pool)
    )
    for choice in ({"file": "./third.bin"}, {"primers": primers_of("third.bin")}):
        assert vtstream.decode_library(reads, **choice) == {"third.bin": FILES["third.bin"]}
        assert found[-1] < ORDER.oligos.count(b">") / 3


def test_choices_that_cannot_be_met():
    for call, cause in [
        (lambda: vtstream.decode(ORDER.oligos), "a library of 7 files"),
        (lambda: vtstream.decode(ORDER.oligos, primers=primers_of("tiny")), "shared by 4 files"),
        (lambda: vtstream.decode_library(ORDER.oligos, file="other"), "no file in the library has the name"),
        (lambda: vtstream.decode_library(vtstream.encode(b"x", format="fasta"), file="x"), "no library"),
        (lambda: vtstream.decode_library(vtstream.encode(b"x")), "a stream or messages"),
        (lambda: vtstream.decode_library(ORDER.oligos + vtstream.encode(b"x")), "a stream"),
    ]:
        with pytest.raises(vtstream.ParameterError, match=cause):
            call()


@pytest.mark.parametrize(
    "change", [{"second.bin": random_bytes(5000, 1)}, {"more": b"1"}], ids=["edited", "grown"]
)
@pytest.mark.parametrize("coverages", [(3, 3), (20, 3)])
def test_two_libraries_never_pass_for_one(change, coverages):
    tubes = ORDER.oligos, vtstream.encode_library(FILES | change).oligos
    loss = loss_of(*(sequenced(each, coverage=count) for each, count in zip(tubes, coverages, strict=True)))
    assert all(data in (FILES.get(name), change.get(name)) for name, data in loss.files.items())


APART = [random_bytes(size, seed) for seed, size in enumerate([3000, 3000, 3000, 200, 9000])]
OWN = [[random_bases(22, 2 * seed + side).decode() for side in range(2)] for seed in range(len(APART))]
OWN[1][0] = OWN[0][0]
POOLS = b"".join(
    vtstream.encode(data, format="fasta", primers=pair) for data, pair in zip(APART, OWN, strict=True)
)


@pytest.mark.parametrize("read", [bytes, lambda pools: nanopore(pools, 12)], ids=["clean", "nanopore"])
@pytest.mark.parametrize("library", [b"", ORDER.oligos], ids=["alone", "beside a library"])
def test_pools_that_were_encoded_apart(read, library):
    files = vtstream.decode_library(read(POOLS + library))
    assert sorted(files.values()) == sorted(APART + (list(FILES.values()) if library else []))


def test_pools_are_listed_with_their_primers_and_a_lost_one_fails():
    oligos = oligos_of(vtstream.encode(random_bytes(6000), format="fasta", primers=TABLE[9]))
    half = b"".join(b">read\n%b\n" % oligo for oligo in oligos[::2])
    listed = loss_of(POOLS + half).report.files
    assert sorted((each["primers"], each["size"]) for each in listed if each["whole"]) == sorted(
        zip(OWN, map(len, APART), strict=True)
    )
    (lost,) = (each for each in listed if not each["whole"])
    assert lost["primers"] == TABLE[9] and 6000 <= lost["size"] < 6030 and 0.4 < lost["seen"] < 0.6


def test_pools_without_primers_are_told_apart_only_by_their_kind():
    first, twin, short = (
        vtstream.encode(APART[number], format="fasta", oligo_length=n)
        for number, n in enumerate([150, 150, 100])
    )
    assert sorted(vtstream.decode_library(first + short).values()) == sorted([APART[0], APART[2]])
    assert APART[2] in loss_of(first + twin + short).files.values()


def test_own_primers_and_those_that_are_too_alike():
    order = vtstream.encode_library(FILES, primer_table=OWN[2:4])
    assert [primer for _, primer, _ in rows_of(order.primers)][2:] == OWN[2] + OWN[3]
    assert vtstream.decode_library(order.oligos) == FILES
    assert not any("alike" in each for each in order.warnings)
    near = [OWN[4][0], reverse_complement(OWN[2][0].encode()).decode()[:-2] + "AC"]
    warnings = vtstream.encode_library(FILES, primer_table=[OWN[2], near]).warnings
    assert any(f"{','.join(OWN[2])} and {','.join(near)} are too alike" in each for each in warnings)


def test_tables_of_primers():
    (one, two), (three, four) = OWN[2:4]
    for text in (
        f'name,forward,reverse\ntag,{one},{two}\r\n\n# {one}\ncat;"{three.lower()}";{four}',
        f">f\n{one}\n>r\n{two}\n>f\n{three}\n>r\n{four}\n",
    ):
        assert [[each.upper() for each in pair] for pair in pairs_in(text)] == OWN[2:4]
    for text, cause in (
        (one, "has 1 primer"),
        (f"{one} {two[:9]}N{two[9:]}", "must be"),
        (f"{one} ACGTACGT", "at least 12"),
    ):
        with pytest.raises(vtstream.ParameterError, match=cause):
            vtstream.encode_library(FILES, primer_table=pairs_in(text))


@pytest.mark.parametrize(
    "names", [["../up"], ["/abs"], ["a//b"], ["a/./b"], [""], ["a\0"], ["a", "a/b"], ["x" * 256]], ids=repr
)
def test_names_that_are_no_plain_paths_are_neither_written_nor_read(names, monkeypatch):
    files = dict.fromkeys(names, b"x")
    with pytest.raises(vtstream.ParameterError):
        vtstream.encode_library(files)
    with monkeypatch.context() as forging:
        forging.setattr(catalogue, "check_names", lambda _: None)
        forged = vtstream.encode_library(files).oligos
    with pytest.raises(vtstream.UnsupportedStreamError, match="not written by vtstream"):
        vtstream.decode_library(forged)


@given(
    st.lists(st.sampled_from([0, 1, 30, 2047, 2048, 4000]), min_size=1, max_size=6),
    st.integers(0, 999),
    st.floats(0, 0.5),
)
def test_a_library_is_whole_or_says_what_is_missing(sizes, seed, dropout):
    files = {f"d{number % 2}/{number}": random_bytes(size, number) for number, size in enumerate(sizes)}
    reads = sequenced(vtstream.encode_library(files).oligos, 0.004, seed, dropout=dropout, shuffle=True)
    try:
        assert vtstream.decode_library(reads) == files
    except vtstream.DataLossError as loss:
        assert loss.files.items() <= files.items() and dropout > 0.1
        assert "catalogue" in str(loss) or all(
            repr(name) in str(loss) for name in files.keys() - loss.files.keys()
        )
