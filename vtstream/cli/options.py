"""Options that several commands share, and the parsing of their values."""

import os
import re
from typing import Annotated, Any

from typer import Argument, Option

from vtstream.cli.display import Display
from vtstream.cli.values import share
from vtstream.errors import ParameterError
from vtstream.formats.compression import format_named

Source = Annotated[
    str, Argument(metavar="INPUT", help="A file, or - for standard input.", show_default=False)
]
Sources = Annotated[
    list[str] | None,
    Argument(metavar="INPUT", help="Files, plain or compressed, or directories; default: standard input."),
]
Target = Annotated[str | None, Option("-o", "--output", metavar="FILE", help="Default: standard output.")]
Quiet = Annotated[bool, Option("--quiet", help="Print nothing but errors on standard error.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Threads = Annotated[int | None, Option(metavar="N", help="Default: the cores available.")]
Seed = Annotated[
    int | None, Option(metavar="S", help="Makes the run repeatable. Default: drawn, and printed.")
]
Wrap = Annotated[int, Option(metavar="COLUMNS", help="Break text into lines; 0 for one line.")]


def rate(*names: str, help: str, metavar: str = "P") -> Any:
    """An option whose value may be written as 0.01 or as 1%."""
    return Option(*names, metavar=metavar, help=help, parser=share)


Q = Annotated[int, Option("-q", metavar="Q", help="Alphabet size, 2 to 256.")]
QOrImplied = Annotated[int | None, Option("-q", metavar="Q", help="Alphabet size, 2 to 256. Default: 4.")]
Letters = Annotated[
    str | None,
    Option(
        "--alphabet", metavar="LETTERS", help="The letters of the text, which imply q; or digits, or paper."
    ),
]
N = Annotated[
    int | None, Option("-n", metavar="N", help="Symbols in a codeword. Default: the best for the rate.")
]
K = Annotated[
    int | None, Option("-k", metavar="BITS", help="Use the smallest n with this many message bits.")
]
ErrorRate = Annotated[
    float | None, rate(help="Edits per symbol to lay out for, as 0.01 or 1%. Default: 0.001.")
]
Dense = Annotated[bool, Option("--dense", help="Spend decoding time on the best net rate.")]
BurstLength = Annotated[
    float | None,
    Option(metavar="SYMBOLS", help="Mean length of a run of edits to lay out for. Default: 1.25."),
]
FormatVersion = Annotated[
    int | None, Option(metavar="1|2", help="Older installs read only 1. Default: by the error rate.")
]
Parity = Annotated[
    float | None,
    rate(metavar="FRACTION", help="Parity frames per data frame; 0 for none. Default: what the rate needs."),
]
Format = Annotated[
    str | None,
    Option(metavar="text|numbers|raw|packed|fasta|csv", help="Default: text, or raw for q above 36."),
]
OligoLength = Annotated[
    int | None, Option(metavar="NT", help="Pools: 80 to 300, without primers. Default: 150.")
]
Dropout = Annotated[
    float | None, rate(metavar="FRACTION", help="Pools: share of oligos never read. Default: 0.12.")
]
Coverage = Annotated[
    float | None,
    Option(metavar="READS", help="Pools: mean reads per oligo to lay out for. Default: exactly one."),
]
Model = Annotated[
    str | None,
    Option(
        "--model",
        metavar="NAME",
        help="nanopore, illumina, electrochemical or photolithographic: measured error rates.",
    ),
]
Deletions = Annotated[float, rate("-d", "--deletions", help="Rate per symbol.")]
Insertions = Annotated[float, rate("-i", "--insertions", help="Rate per symbol.")]
Substitutions = Annotated[float, rate("-s", "--substitutions", help="Rate per symbol.")]
Sticky = Annotated[float, rate(help="Rate at which a symbol is repeated.")]
BurstRate = Annotated[float, rate(help="Rate at which bursts start.")]
BurstKind = Annotated[
    str, Option(metavar="KIND", help="deletion, insertion, substitution, or mixed: one of them per burst.")
]
RunGrowth = Annotated[
    float, Option(metavar="G", help="Multiply -d, -i and -s by 1 + G (r - 1) at a run's r-th symbol.")
]
Segment = Annotated[int, Option(metavar="LENGTH", help="At most one edit in each segment this long.")]
LostOligos = Annotated[float, rate(metavar="FRACTION", help="Pools: share of oligos lost.")]
Reversed = Annotated[float, rate(metavar="FRACTION", help="Pools: share of reads from the other strand.")]
MaxHomopolymer = Annotated[
    int | None, Option(metavar="RUN", help="Pools: longest run of one base. Default: 3.")
]
Gc = Annotated[str | None, Option(metavar="MIN:MAX", help="Pools: GC percentage. Default: 40:60.")]
Avoid = Annotated[
    list[str] | None, Option(metavar="MOTIF", help="Pools: keep this off both strands. May be repeated.")
]
PrimerPair = Annotated[str | None, Option("--primers", metavar="FWD,REV", help="Pools: the primer pair.")]

_RECORD_SUFFIXES = {".fq": "fastq", ".fastq": "fastq", ".csv": "csv"} | dict.fromkeys(
    [".fa", ".fasta", ".fas", ".fna", ".fsa"], "fasta"
)
_UNITS = {
    "": 1,
    "k": 10**3,
    "m": 10**6,
    "g": 10**9,
    "t": 10**12,
    "ki": 2**10,
    "mi": 2**20,
    "gi": 2**30,
    "ti": 2**40,
}


def parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,20}(?:\.\d+)?(?:e\d\d?)?) ?([kmgt]i?|)b?", text.lower().replace("_", ""))
    if not match:
        raise ParameterError(f"a size must be bytes, as in 5000, 20kB, 10MB or 1GiB, not {text!r}")
    return round(float(match[1]) * _UNITS[match[2]])


def parse_gc(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        low, high = map(float, text.replace("%", "").split(":"))
    except ValueError:
        raise ParameterError(f"--gc must be two percentages, as in 40:60, not {text!r}") from None
    return low, high


def parse_primers(text: str | None) -> list[str] | None:
    return None if text is None else text.split(",")


def seed_or_drawn(given: int | None, display: Display) -> int:
    from vtstream.lab.channel import draw_seed

    seed = draw_seed(given)
    if given is None:
        display.note(f"drew seed {seed}; repeat this run with --seed {seed}")
    return seed


def records_named(path: str | None) -> str | None:
    """Whether a file name says fasta, fastq or csv, in any case and under any compression."""
    stem, suffix = os.path.splitext((path or "").lower())
    return _RECORD_SUFFIXES.get(os.path.splitext(stem)[1] if format_named(suffix) else suffix)
