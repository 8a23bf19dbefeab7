"""Splits the input that no stream has claimed into reads, and hands those to the pool's decoder."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.formats._symbols import UNKNOWN
from vtstream.formats.alphabet import Buffer
from vtstream.formats.records import READ, without_reads
from vtstream.formats.terminal import TEXT_BYTES, plain_text
from vtstream.intake.files import InputFile
from vtstream.intake.leftovers import Kind, Leftover
from vtstream.intake.tuning import BLOCK_BYTES, LEAST_BASES, LONG_LINE
from vtstream.workers import Workers

if TYPE_CHECKING:
    from vtstream.dna.decoder import PoolDecoder
    from vtstream.formats._reads import Read, ReadSplitter

FEWEST_BYTES = 64
"""The markers at the ends of a stream have fewer bytes, and any oligo has more."""
LINE_OVERLAP = 1024
"""A line that began in a block of plain records was at most this long there."""
_EQUALS = re.compile(rb"(?m)(?:^>.*\n|\t-?\d+\t)[ACGTN=]{0,20}={20}")
"""In SAM and BAM, this sign stands for a base that is the same as in the reference."""


class Reads:
    """Those of all captures. The decoder is made only once it is needed, so a stream never pays for it."""

    def __init__(self, ledger: Ledger, options: Options, workers: Workers) -> None:
        self._ledger, self._options, self._workers = ledger, options, workers
        self.files: dict[InputFile, int] = {}
        """With the numbers under which the decoder knows them."""
        self.input_bytes = 0
        self.has_equals, self.are_all_long = False, True
        if options.primers is not None:  # Bad ones are refused at once.
            assert self.decoder

    @cached_property
    def decoder(self) -> "PoolDecoder":
        from vtstream.dna.decoder import PoolDecoder

        return PoolDecoder(self._ledger, self._options, self._workers)

    @property
    def has_any(self) -> bool:
        return "decoder" in vars(self)

    @property
    def has_pool(self) -> bool:
        return self.has_any and self.decoder.found

    @property
    def has_enough(self) -> bool:
        return self.has_any and self.decoder.has_enough

    def would_give_a_pool(self, text: bytes) -> bool:
        """A trial, which leaves no trace."""
        from vtstream.dna.decoder import PoolDecoder
        from vtstream.formats._reads import ReadSplitter

        if not READ.search(text):
            return False
        trial = PoolDecoder(self._ledger, self._options._replace(once=False, on_oligos=None), self._workers)
        trial.add(ReadSplitter().split(plain_text(text)), ends_file=True)
        trial.find_pool()
        return trial.found

    def enter_in_account(self) -> list[str]:
        """With a pool, the account follows the splitting into reads. Returns where unexplained input is."""
        files, counts = list(self.files), self._ledger.left_out.counts
        counts["reads"] += sum(file.long_reads + file.repeated_reads for file in files)
        shares = self.decoder.share_out(counts["reads"])
        for number in self.decoder.files_with_oligos:
            files[number].gave_oligos = True
        others = sorted((file for file in files if not file.is_note), key=lambda file: -file.other_line_bytes)
        counts["lines"] += sum(file.skipped_lines for file in others)
        sinks = Counter(shares.bases)
        sinks[Sink.UNEXPLAINED] += sum(file.other_line_bytes for file in others)
        sinks[Sink.SYNTAX] = self.input_bytes - sinks.total()
        self._ledger.account.replace_by_estimate(sinks)
        reads = [f"{place} of {files[number].shown_name}" for number, place in shares.unexplained[:2]]
        lines = [
            f"{each.other_line_bytes:,} bytes of other lines of {each.shown_name}"
            for each in others[:2]
            if each.other_line_bytes
        ]
        return reads + lines


class ReadFeed:
    """That of one capture. What is no read goes to `leave`."""

    def __init__(self, reads: Reads, leave: Callable[[Leftover], None]) -> None:
        self._reads, self._leave = reads, leave
        self._file: InputFile | None = None
        self._splitter: ReadSplitter | None = None
        self._block, self._before_block = bytearray(), b""
        self._is_unsearched = False

    def push(self, file: InputFile, data: Buffer, *, was_searched: bool = True) -> None:
        """Unless the data `was_searched` for streams, what is not plainly reads in it is left to be."""
        if file is not self._file:
            self.end_part()
        self._file, data = file, memoryview(data)
        self._reads.input_bytes += len(data)
        while data:
            size = BLOCK_BYTES - len(self._block)
            self._block += data[:size]
            self._is_unsearched, data = self._is_unsearched or not was_searched, data[size:]
            if len(self._block) == BLOCK_BYTES:
                self._split(file, final=False)

    def pause(self) -> None:
        """The input waits, so a block goes on before it is full. With no such block, the input is silent."""
        if self._file and self._block:
            self._split(self._file, final=False)
        elif self._reads.has_any:
            self._reads.decoder.watch(is_silent=True)

    def end_part(self) -> None:
        """No record runs on past this point, and what the next part leaves gets a search of its own."""
        if self._file and (self._splitter or self._reads.has_any or len(self._block) >= FEWEST_BYTES):
            self._split(self._file, final=True)
            for kind in (Kind.LINES, Kind.BINARY):
                self._leave(Leftover(kind, b"", ends_input=True))
        self._block.clear()
        self._file = self._splitter = None

    def _split(self, file: InputFile, *, final: bool) -> None:
        from vtstream.formats._reads import ReadSplitter

        block, all_reads = bytes(self._block), self._reads
        splitter = self._splitter = self._splitter or ReadSplitter()
        number = all_reads.files.setdefault(file, len(all_reads.files))
        reads = splitter.split(
            block if splitter.plain and all_reads.has_pool else plain_text(block), final, number
        )
        all_reads.decoder.add(reads, ends_file=final)
        all_reads.are_all_long &= all(len(read.bases) > LONG_LINE for read in reads)
        if not all_reads.has_pool and b"=" * 20 in block:
            all_reads.has_equals |= bool(_EQUALS.search(block))
        if final:
            file.note_split(splitter)
        is_plain = splitter.plain and block.isascii()
        file.has_long_line |= not is_plain and any(len(read.bases) > LONG_LINE for read in reads)
        are_reads = bool(reads) and (is_plain or _are_mostly_bases(reads, len(block)))
        file.has_reads |= are_reads
        if not is_plain and (are_reads or self._is_unsearched):
            lines = without_reads(self._before_block + block)
            self._leave(Leftover(Kind.LINES, lines, file=file))
            self._leave(Leftover(Kind.BINARY, lines.strip(TEXT_BYTES), file=file))
            if reads and self._is_unsearched:
                self._leave(Leftover(Kind.TEXT_OF_READS, self._before_block + block, file=file))
        self._before_block = block[-LINE_OVERLAP:] if is_plain and not final else b""
        self._block.clear()
        self._is_unsearched = False


def _are_mostly_bases(reads: list["Read"], size: int) -> bool:
    """Whether the reads make up a block of this size. Any text after a line with > counts as a read."""
    return sum(len(read.bases) - read.bases.count(UNKNOWN) * 2 for read in reads) > LEAST_BASES * size
