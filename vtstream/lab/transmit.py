"""A file's bytes through a channel, keeping the file's format."""

import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from math import log10
from typing import TYPE_CHECKING

from vtstream.errors import ParameterError
from vtstream.formats._reads import MAX_READ, ReadSplitter
from vtstream.formats.alphabet import Alphabet, Buffer, SymbolReader, SymbolWriter
from vtstream.formats.records import BEST_PHRED, SHEET_HEADER, fasta, fastq, sheet_rows
from vtstream.lab._channel import Noise
from vtstream.lab.channel import ChannelModel
from vtstream.lab.sequencing import Sequencing

if TYPE_CHECKING:
    from vtstream.lab.analogue import ValueWriter

SYMBOLS_AT_ONCE = 2**18
READS_AT_ONCE = 4096
LogWriter = Callable[[str], None]
Named = list[tuple[bytes, bytes]]


class Transmission:
    """`log` is given the text of a TSV file with one row for each edit."""

    def __init__(self, model: ChannelModel, q: int, seed: int, log: LogWriter | None = None) -> None:
        self._model, self._seed, self._log = model, seed, log
        self.noise, self.reads = Noise(model, q, seed), 0

    def stream(
        self,
        pieces: Iterable[bytes],
        alphabet: Alphabet,
        wrap: int = 0,
        *,
        keeps_lines: bool = False,
        noise: float = 0,
    ) -> Iterator[Buffer]:
        """With `noise`, it gives analogue values as text."""
        reader = SymbolReader(alphabet)
        writer = self._value_writer(noise, wrap) if noise else SymbolWriter(alphabet, wrap)
        step = SYMBOLS_AT_ONCE * alphabet.bits // 8
        if self._log:
            self._log("position\tkind\tsymbol\n")

        def send(data: Buffer) -> Buffer:
            symbols = self._apply(alphabet.read(data))
            return writer.write(symbols if noise else alphabet.spell(symbols))

        if keeps_lines:
            pieces = (line for piece in pieces for line in piece.splitlines(keepends=True))
        for piece in pieces:
            for start in range(0, len(piece), step):
                yield send(reader.whole_units(memoryview(piece)[start : start + step]))
            if keeps_lines and piece.endswith(b"\n"):
                yield writer.finish()
        yield send(reader.held)
        yield writer.finish()

    def _value_writer(self, noise: float, wrap: int) -> "ValueWriter":
        from vtstream.lab.analogue import ValueWriter

        return ValueWriter(noise, self._seed, wrap)

    def pool(
        self, pieces: Iterable[bytes], sequencing: Sequencing, format: str = "fasta"
    ) -> Iterator[Buffer]:
        splitter, records = ReadSplitter(with_names=True), list[tuple[bytes, bytes]]()
        for piece in chain(pieces, [None]):
            reads = splitter.split(piece or b"", final=piece is None)
            records += zip(splitter.names, (read.bases for read in reads), strict=True)
        if splitter.too_long:
            raise ParameterError(
                f"a record is longer than {MAX_READ:,} bases; for one long stream, use --format text"
            )
        if not records:
            raise ParameterError(
                "the input has no FASTA or FASTQ records, and no rows with bases; check it, and --format"
            )
        if self._log:
            self._log("position\tkind\tsymbol\tread\n")
        rate = sequencing.challenge.read_substitutions if sequencing.challenge else self._model.plain_rate
        phred = min(BEST_PHRED, round(-10 * log10(max(rate, 1e-9))))
        write = {"fasta": fasta, "csv": sheet_rows}.get(format, partial(fastq, phred=phred))
        yield SHEET_HEADER if format == "csv" else b""
        if sequencing.challenge:
            batches = sequencing.challenge_reads([read for _, read in records], self._seed)
        else:
            batches = self._reads(records, sequencing)
        for batch in batches:
            self.reads += len(batch)
            yield write(batch)

    def _reads(self, records: Named, sequencing: Sequencing) -> Iterator[Named]:
        templates = enumerate(sequencing.templates([read for _, read in records], self._seed), 1)
        quality = random.Random(f"quality {self._seed}")
        while batch := list(islice(templates, READS_AT_ONCE)):
            reads = []
            for number, (index, template) in batch:
                name = records[index][0] or b"%d" % (index + 1)
                if sequencing.coverage is not None:
                    name = b"read_%d %b" % (number, name)
                if spread := self._model.read_spread:
                    self.noise.scale_rates(quality.gammavariate(spread**-2, spread**2))
                reads.append((name, self._apply(template, number).tobytes()))
            yield reads

    def _apply(self, symbols: Buffer, read: int | None = None) -> memoryview:
        if not self._log:
            return self.noise.apply(symbols)
        origin, end = (0, "\n") if read is None else (self.noise.position, f"\t{read}\n")
        edits: list[tuple[int, str, int]] = []
        received = self.noise.apply(symbols, edits)
        self._log("".join(f"{position - origin}\t{kind}\t{symbol}{end}" for position, kind, symbol in edits))
        return received
