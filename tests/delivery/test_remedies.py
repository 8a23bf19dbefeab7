"""Spoils streams and pools at random, does what the advice says, and sees it work."""

import base64
import json
import random
import re
from pathlib import Path

import pytest

import vtstream
from tests.helpers import oligos_of, random_bytes, reverse_complement, sequenced, shell
from tests.oracles.channel import scratched, spoil

PRIMERS = ["ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC"]
LETTERS = {2: b"01", 4: b"ACGT", 16: b"0123456789ABCDEF"}
SPELLINGS = [bytes, bytes.lower, base64.encodebytes, lambda text: text.decode().encode("utf-16")]


def failure(received, **options):
    """The advice and the message, or None if it decodes."""
    decoder = vtstream.Decoder(**options)
    try:
        decoder.feed(received)
        decoder.finish()
    except vtstream.VTStreamError as error:
        return decoder.report.advice or {"cause": None}, str(error)
    return None


def spoiled_stream(seed, folder):
    """Returns the cause that was named."""
    chance = random.Random(seed)
    data, q = random_bytes(chance.choice([12_000, 40_000]), seed), chance.choice([2, 4, 4, 16])
    planned, letters = chance.choice([0.001, 0.001, 0.01, 0.03]), LETTERS[q]
    kind = chance.choice(["noise", "bursts", "scratches", "overwritten", "cut off", "late"])
    rate = planned * chance.uniform(0.3, 1)
    if kind in ("noise", "bursts"):
        rate = chance.uniform(0.005, 0.05) if planned == 0.001 else planned * chance.uniform(1.2, 2.2)
    length = chance.choice([300, 2000, 6000])
    outage = (length, max(4 * length, 12_000)) if kind in ("scratches", "overwritten") else None

    def channel(sent, is_whole=False):
        text = spoil(sent.strip(), letters, [rate / 3] * 3, chance.random(), 3 if kind == "bursts" else 1)
        if kind in ("scratches", "overwritten"):
            text = scratched(text, *outage, letters if kind == "overwritten" else None)
        elif not is_whole:
            text = {"cut off": text[: len(text) * 2 // 3], "late": text[len(text) // 3 :]}.get(kind, text)
        return SPELLINGS[seed % len(SPELLINGS)](text)

    sent = vtstream.encode(data, q=q, error_rate=planned)
    if not (found := failure(received := channel(sent))):
        return None
    advice, message = found
    assert (advice["cause"] == "incomplete") == (kind in ("cut off", "late")), (kind, message)
    options = " ".join(advice.get("options", []))
    if advice["cause"] != "incomplete" and (not options or (kind == "bursts" and "in bursts" in message)):
        assert "inspect --sent" in message
        (folder / "sent").write_bytes(sent)
        shell(
            "vtstream inspect --sent sent --edits 1 --save-model model.json || [ $? = 1 ]", folder, received
        )
        options = f"-q {q} --model model.json"
    if options:
        assert options in message or "--model" in options
        sent = shell(f"vtstream encode {options}", folder, data).stdout
        enough = vtstream.encode(
            data,
            q=q,
            error_rate=max(rate, 0.001),
            burst_length=3 if kind == "bursts" else None,
            outage=outage,
        )
        assert len(sent) < 1.6 * len(enough), (kind, rate, message)
    assert vtstream.decode(channel(sent, is_whole=True)) == data, (kind, rate, message)
    return advice["cause"]


def spoiled_pool(seed, folder):
    chance = random.Random(seed)
    data, kind = (
        random_bytes(chance.choice([5000, 15_000]), seed),
        chance.choice(["thin", "dropout", "primers", "short"]),
    )
    pool, rate = vtstream.encode(data, format="fasta", primers=PRIMERS), chance.choice([0.001, 0.01, 0.05])
    coverage = {"thin": chance.uniform(0.8, 1.5) * (3 if rate > 0.01 else 1)}.get(
        kind, chance.uniform(10, 20)
    )
    dropout = chance.uniform(0.3, 0.6) if kind == "dropout" else 0

    def reads(pool=pool, times=1, length=None):
        found = sequenced(
            pool, rate, chance.getrandbits(32), coverage=times * coverage, dropout=dropout, shuffle=True
        )
        return b"".join(b">r\n%b\n" % read[:length] for read in oligos_of(found))

    wrong = [PRIMERS[0], reverse_complement(PRIMERS[1].encode()).decode()] if kind == "primers" else None
    if not (found := failure(first := reads(length=120 if kind == "short" else None), primers=wrong)):
        return None
    advice, message = found
    if advice["cause"] == "primers":
        assert (
            vtstream.decode(first, primers=message.split()[-1].split(",") if "or give" in message else None)
            == vtstream.decode(first)
            == data
        )
    elif advice["cause"] == "dropout":
        assert (
            vtstream.decode(reads(shell(f"vtstream encode {' '.join(advice['options'])}", input=data).stdout))
            == data
        )
        (folder / "order").write_bytes(pool)
        shell("vtstream inspect --sent order --missing again.fa", folder, first, status=1)
        assert vtstream.decode(first + (folder / "again.fa").read_bytes()) == data
    elif "add more reads" in message:
        assert vtstream.decode(reads(times=advice.get("more_reads") or 4)) == data, message
    else:
        assert kind == "short" and "longer reads" in message and vtstream.decode(reads()) == data, message
    return advice["cause"] or "short-reads"


def hopeless_stream(seed, folder):
    sent = vtstream.encode(random_bytes(8000, seed), q=2, error_rate=0.1)
    advice, message = failure(received := spoil(sent.strip(), b"01", [0.127 / 3] * 3, seed))
    assert "inspect --sent" in message and not advice["options"]
    (folder / "sent").write_bytes(sent)
    assert (
        b"substitution" in shell("vtstream inspect --sent sent --edits 1", folder, received, status=1).stdout
    )
    return advice["cause"]


def mixed_pools(seed, folder):
    files = [random_bytes(size, seed) for size in (3000, 4000)]
    for name, data in zip("ab", files, strict=True):
        (folder / name).write_bytes(vtstream.encode(data, format="fasta"))
    shell("cat a b | vtstream decode -o out/ --report report.json", folder, status=1)
    advice = json.loads((folder / "report.json").read_text())["advice"]
    assert "one file at a time" in advice["remedy"]
    assert [shell(f"vtstream decode {name}", folder).stdout for name in "ab"] == files
    return advice["cause"]


def two_captures(seed, folder):
    data = random_bytes(20_000, seed)
    sent = vtstream.encode(data).strip()
    first, second = sent[: len(sent) * 2 // 3], sent[len(sent) // 3 :]
    advice, message = failure(first, merge=True)
    assert "add the pieces" in message and vtstream.decode(first + b"\n" + second, merge=True) == data
    return advice["cause"]


EXAMPLES = {
    "noise": (spoiled_stream, 12),
    "bursts": (spoiled_stream, 637),
    "outages": (spoiled_stream, 2),
    "incomplete": (spoiled_stream, 3),
    "unknown": (spoiled_stream, 25),
    "beyond-reach": (hopeless_stream, 0),
    "input": (two_captures, 0),
    "short-reads": (spoiled_pool, 6),
    "few-reads": (spoiled_pool, 1),
    "dropout": (spoiled_pool, 7),
    "primers": (spoiled_pool, 4),
    "mixture": (mixed_pools, 0),
}


def test_every_cause_in_the_manual_has_an_example():
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text()
    assert set(re.findall("`(.+?)`", re.search("Causes are (.*)", manual)[1])) == set(EXAMPLES)


@pytest.mark.parametrize("cause", EXAMPLES)
def test_each_kind_of_remedy(tmp_path, cause):
    follow_advice, seed = EXAMPLES[cause]
    assert follow_advice(seed, tmp_path) == cause


# In 70, 407 and 539, the first look misses a frame that a second one finds. In 226, only markers show the
# disguise. In 628, short outages look like noise, of which there is too little to have cost the group.
@pytest.mark.parametrize("seed", [*range(30), 70, 407, 539, 226, 628])
def test_remedies_for_streams(tmp_path, seed):
    spoiled_stream(seed, tmp_path)


@pytest.mark.parametrize("seed", [0, 2, 3, 8])
def test_remedies_for_pools(tmp_path, seed):
    spoiled_pool(seed, tmp_path)


@pytest.mark.parametrize(
    "spell", [base64.encodebytes, lambda text: text.hex(" ").encode()], ids=["base64", "hex"]
)
def test_a_channel_is_measured_under_a_disguise(tmp_path, spell):
    sent = vtstream.encode(random_bytes(5000))
    (tmp_path / "sent").write_bytes(sent)
    received = spell(spoil(sent.strip(), b"ACGT", [0, 0, 0.05], 1))
    shell("vtstream inspect --sent sent --edits 1 --save-model model.json", tmp_path, received, status=1)
    assert json.loads((tmp_path / "model.json").read_text())["substitutions"] == pytest.approx(0.05, rel=0.1)
