"""Options that several commands share, and the parsing of their values."""

import functools
import inspect
import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from typer import Argument, Option

from vtstream.cli.display import Display
from vtstream.cli.values import share
from vtstream.errors import ParameterError
from vtstream.formats.containers.compression import format_named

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
Fast = Annotated[bool, Option("--fast", help="Streams: spend symbols on the quickest decoding.")]
Dense = Annotated[bool, Option("--dense", help="Spend decoding time on the best net rate.")]
AsMessage = Annotated[bool, Option("--message", help="Send the input as one short message, without parity.")]
FormatVersion = Annotated[
    int | None, Option(metavar="1|2|3", help="Older installs read only 1, or 1 and 2. Default: the best.")
]
Model = Annotated[
    str | None,
    Option(
        "--model",
        metavar="NAME|FILE",
        help="A measured channel: nanopore, illumina, electrochemical, photolithographic, "
        "or a file from inspect --save-model. "
        "For pools, also challenge-decay or challenge-photolithography.",
    ),
]
LostOligos = Annotated[float, rate(metavar="FRACTION", help="Pools: share of oligos lost.")]
Reversed = Annotated[float, rate(metavar="FRACTION", help="Pools: share of reads from the other strand.")]
PrimerPair = Annotated[str | None, Option("--primers", metavar="FWD,REV", help="Pools: the primer pair.")]
Outages = Annotated[
    str | None,
    Option(metavar="LENGTH/EVERY", help="Streams: so many symbols in a row are lost in every so many."),
]
PrimerTable = Annotated[
    str | None, Option(metavar="FILE", help="Folders: your own primers, with a pair on each line.")
]

_RECORD_SUFFIXES = {".fq": "fastq", ".fastq": "fastq", ".csv": "csv"} | dict.fromkeys(
    [".fa", ".fasta", ".fas", ".fna", ".fsa"], "fasta"
)
_OTHER_FORMATS = re.compile(
    r"\.(xlsx?|ods|tsv|docx?|odt|pdf|json|xml|html?|gbk?|genbank|embl|dna|[sb]am|cram|ab1|zip|tar|tgz|7z|np[yz]"
    r"|png|jpe?g|gif|tiff?|wav|flac|mp3)"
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


def layout(
    q: Annotated[int | None, Option("-q", metavar="Q", help="Alphabet size, 2 to 256. Default: 4.")] = None,
    alphabet: Letters = None,
    n: N = None,
    k: K = None,
    error_rate: Annotated[
        float | None, rate(help="Edits per symbol to lay out for, as 0.01 or 1%. Default: 0.001.")
    ] = None,
    model: Model = None,
    noise: Annotated[
        float, Option(metavar="SIGMA", help="Lay out for analogue values with this noise, in level spacings.")
    ] = 0,
    captures: Annotated[
        int, Option(metavar="N", help="Lay out for so many captures, decoded with --merge.")
    ] = 1,
    outage: Outages = None,
    fast: Fast = False,
    dense: Dense = False,
    burst_length: Annotated[
        float | None,
        Option(
            metavar="SYMBOLS",
            help="Mean length of a run of edits to lay out for. Default: 1 below 0.5% errors, and else 1.25.",
        ),
    ] = None,
    format_version: FormatVersion = None,
    parity: Annotated[
        float | None,
        rate(
            metavar="FRACTION", help="Parity frames per data frame; 0 for none. Default: what the rate needs."
        ),
    ] = None,
    format: Annotated[
        str | None,
        Option(metavar="text|numbers|raw|packed|fasta|csv", help="Default: text, or raw for q above 36."),
    ] = None,
    oligo_length: Annotated[
        int | None, Option(metavar="NT", help="Pools: 60 to 350, without primers. Default: 150.")
    ] = None,
    dropout: Annotated[
        float | None, rate(metavar="FRACTION", help="Pools: share of oligos never read. Default: 0.12.")
    ] = None,
    coverage: Annotated[
        float | None,
        Option(metavar="READS", help="Pools: mean reads per oligo to lay out for. Default: exactly one."),
    ] = None,
    max_homopolymer: Annotated[
        int | None,
        Option(
            "--max-homopolymer",
            "--max-run",
            metavar="RUN",
            help="Longest run of one symbol. Default: 3 in pools.",
        ),
    ] = None,
    gc: Annotated[str | None, Option(metavar="MIN:MAX", help="Pools: GC percentage. Default: 40:60.")] = None,
    gc_window: Annotated[
        str | None,
        Option(metavar="BASES:MIN:MAX", help="GC percentage in each stretch of so many bases."),
    ] = None,
    avoid: Annotated[
        list[str] | None,
        Option(metavar="MOTIF", help="Keep this out; of DNA, off both strands. May be repeated."),
    ] = None,
    max_repeat: Annotated[
        int | None, Option(metavar="SYMBOLS", help="Streams: longest stretch that may occur twice.")
    ] = None,
    primers: PrimerPair = None,
    message: AsMessage = False,
    lines: Annotated[bool, Option("--lines", help="Send each line at once, as a message.")] = False,
) -> dict[str, Any]:
    """The options of `encode` and `plan`, as arguments of `Encoder`."""
    return locals() | {
        "gc": _numbers_in(gc, "--gc must be two percentages", "40:60"),
        "gc_window": _numbers_in(gc_window, "--gc-window must be a length and two percentages", "50:30:70"),
        "avoid": avoid or (),
        "outage": _parse_outage(outage),
        "primers": parse_primers(primers),
    }


def fixed_edits(
    deletions: Annotated[float, rate("-d", "--deletions", help="Rate per symbol.")] = 0,
    insertions: Annotated[float, rate("-i", "--insertions", help="Rate per symbol.")] = 0,
    substitutions: Annotated[float, rate("-s", "--substitutions", help="Rate per symbol.")] = 0,
    sticky: Annotated[float, rate(help="Rate at which a symbol is repeated.")] = 0,
    burst_rate: Annotated[float, rate(help="Rate at which bursts start.")] = 0,
    burst_kind: Annotated[
        str,
        Option(metavar="KIND", help="deletion, insertion, substitution, or mixed: one of them per burst."),
    ] = "mixed",
    run_growth: Annotated[
        float, Option(metavar="G", help="Multiply -d, -i and -s by 1 + G (r - 1) at a run's r-th symbol.")
    ] = 0,
    segment: Annotated[int, Option(metavar="LENGTH", help="At most one edit in each segment this long.")] = 0,
    outage: Outages = None,
) -> dict[str, Any]:
    """The options of `channel` and `simulate`, as arguments of `ChannelModel`."""
    return locals() | {"outage": _parse_outage(outage)}


def sharing(group: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """In a command, the parameter that is named like the group stands for all the group's options."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        shared = inspect.signature(group).parameters

        @functools.wraps(command)
        def with_group(**given: Any) -> None:
            values = group(**{name: given.pop(name) for name in shared})
            command(**given, **{group.__name__: values})

        parameters = [
            each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for each in (shared.values() if name == group.__name__ else [own])
        ]
        with_group.__dict__["__signature__"] = inspect.Signature(parameters)
        with_group.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_group

    return decorate


def parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,20}(?:\.\d+)?(?:e\d\d?)?) ?([kmgt]i?|)b?", text.lower().replace("_", ""))
    if not match:
        raise ParameterError(f"a size must be bytes, as in 5000, 20kB, 10MB or 1GiB, not {text!r}")
    return round(float(match[1]) * _UNITS[match[2]])


def _numbers_in(text: str | None, rule: str, example: str) -> list[float] | None:
    if text is None:
        return None
    with suppress(ValueError):
        if text.count(":") == example.count(":"):
            return list(map(float, text.replace("%", "").split(":")))
    raise ParameterError(f"{rule}, as in {example}, not {text!r}")


def _parse_outage(text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not re.fullmatch(r"\d[\d,_]*[kM]?[/:]\d[\d,_]*[kM]?", text):
        raise ParameterError(f"--outage must be two numbers of symbols, as in 5000/100000, not {text!r}")
    return [parse_size(number.replace(",", "")) for number in re.split("[/:]", text)]


def parse_primers(text: str | None) -> list[str] | None:
    return None if text is None else text.split(",")


def seed_or_drawn(given: int | None, display: Display) -> int:
    from vtstream.lab.channel import draw_seed

    seed = draw_seed(given)
    if given is None:
        display.note(f"drew seed {seed}; repeat this run with --seed {seed}")
    return seed


def records_named(path: str | None) -> str | None:
    """Whether a file name says fasta, fastq or csv."""
    return _RECORD_SUFFIXES.get(_suffix_of(path))


def misnaming(path: str | None, written: str | None) -> str | None:
    """A warning, if the name promises another format than the one that is `written`."""
    promised, is_records = records_named(path), written in _RECORD_SUFFIXES.values()
    if promised == written if promised else not _OTHER_FORMATS.fullmatch(_suffix_of(path)):
        return None
    advice = "; --format csv gives an order sheet" if promised in (None, "csv") and written != "csv" else ""
    return f"warning: {path} gets {written if is_records else 'a stream'}, whatever its name says{advice}"


def _suffix_of(path: str | None) -> str:
    """In lower case, and under any compression."""
    stem, suffix = os.path.splitext((path or "").lower())
    return os.path.splitext(stem)[1] if format_named(suffix) else suffix
