from itertools import chain
from typing import Annotated, Any

from typer import Option

from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input
from vtstream.cli.outputs import Output, optional_output, require_distinct
from vtstream.dna.primers import Primers
from vtstream.errors import ParameterError, require_between
from vtstream.formats.containers.plain import decompressed
from vtstream.lab.challenges import CHALLENGES
from vtstream.lab.channel import ChannelModel, with_rates
from vtstream.lab.sequencing import Sequencing
from vtstream.lab.sniff import RECORDS, sniff
from vtstream.lab.transmit import Transmission


@options.sharing(options.fixed_edits)
def channel(
    source: options.Source = "-",
    target: options.Target = None,
    error_rate: Annotated[
        float | None,
        options.rate(help="Edits per symbol, as 0.01 or 1%: in equal thirds, or as --model has them."),
    ] = None,
    *,
    fixed_edits: dict[str, Any],
    burst_length: Annotated[float, Option(metavar="SYMBOLS", help="Mean length of a burst.")] = 10,
    model_name: options.Model = None,
    noise: Annotated[
        float,
        Option(metavar="SIGMA", help="Write analogue values: levels 0, 1, ... with this Gaussian noise."),
    ] = 0,
    coverage: Annotated[
        float | None,
        Option(metavar="READS", help="Pools: mean reads per oligo, uneven. Default: exactly one."),
    ] = None,
    dropout: options.LostOligos = 0,
    reverse: options.Reversed = 0,
    primers: Annotated[
        str | None,
        Option("--primers", metavar="FWD,REV", help="Pools: amplify only the oligos with this pair."),
    ] = None,
    off_target: Annotated[
        float, options.rate(metavar="FRACTION", help="With --primers: share of reads from other oligos.")
    ] = 0,
    shuffle: Annotated[
        bool | None, Option("--shuffle/--no-shuffle", help="Pools: mix the reads. Default: with --coverage.")
    ] = None,
    fastq: Annotated[bool, Option("--fastq", help="Pools: write FASTQ. Implied by -o FILE.fq.")] = False,
    seed: options.Seed = None,
    log: Annotated[
        str | None, Option(metavar="FILE.tsv", help="Write each edit's position and kind.")
    ] = None,
    q: Annotated[int | None, Option("-q", metavar="Q", help="Alphabet size. Default: found.")] = None,
    format: Annotated[
        str | None, Option(metavar="text|numbers|raw|packed|fasta|fastq|csv", help="Default: found.")
    ] = None,
    letters: options.Letters = None,
    wrap: options.Wrap = 0,
    quiet: options.Quiet = False,
) -> None:
    """Insert, delete and substitute symbols at random.

    The input is a stream, messages, or a pool to make reads of.

    Example: vtstream channel photo.txt --error-rate 0.1% --seed 1 -o noisy.txt
    """
    model = ChannelModel(**fixed_edits, burst_length=burst_length)
    if model.plain_rate and (model_name is not None or error_rate is not None):
        raise ParameterError("--model and --error-rate set all three rates; give them, or -d, -i and -s")
    if error_rate is not None:
        require_between("the error rate", error_rate, 0, 1)
    if challenge := CHALLENGES.get(model_name or ""):
        if model != ChannelModel() or (error_rate, shuffle, log) != (None, None, None) or reverse:
            raise ParameterError(f"{model_name} is a whole channel; only --coverage and --dropout change it")
    elif model_name is not None or error_rate is not None:
        model = with_rates(model, model_name, error_rate)
    shuffle = coverage is not None if shuffle is None else shuffle
    pair = Primers.parse(options.parse_primers(primers))
    sequencing = Sequencing(coverage, dropout, reverse, shuffle, challenge, pair, off_target)
    require_between("q", 4 if q is None else q, 2, 256)
    data = Input(source)
    require_distinct([data], target, log)
    with (
        Display("channel", quiet, data.size) as display,
        optional_output(log) as log_file,
        Output(target, compress_by_name=True) as output,
    ):
        display.make_way_for(output)
        seed = options.seed_or_drawn(seed, display)
        pieces = decompressed(data.pieces(display, None))
        alphabet, head, has_messages = sniff(pieces, q, format, letters)
        transmission = Transmission(model, alphabet.q, seed, log_file.write_text if log_file else None)
        if alphabet == RECORDS and noise:
            raise ParameterError("the input is records of bases, and --noise is for streams; drop it")
        written_as = None
        if alphabet == RECORDS:
            named = {format, options.records_named(target)}
            written_as = "fastq" if fastq or "fastq" in named else "csv" if "csv" in named else "fasta"
            received = transmission.pool(chain([head], pieces), sequencing, written_as)
        elif fastq or sequencing != Sequencing():
            raise ParameterError("the input is a stream, and those options are for pools; drop them")
        else:
            keeps_lines = has_messages and alphabet.has_lines
            received = transmission.stream(
                chain([head], pieces), alphabet, wrap, keeps_lines=keeps_lines, noise=noise
            )
        if warning := options.misnaming(target, written_as):
            display.note(warning)
        for symbols in received:
            output.write(symbols)
        if log_file:
            log_file.settle()
    edits = ", ".join(f"{count:,} {kind}s" for kind, count in transmission.noise.counts.items())
    display.note(
        f"{transmission.reads // 2:,} pairs"
        if challenge
        else f"{transmission.noise.position:,} symbols; {edits}"
    )
