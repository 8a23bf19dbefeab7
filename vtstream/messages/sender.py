"""Messages to symbols: each is cut into frames, numbered, and written in the user's format."""

import math
import os
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from vtstream.errors import ParameterError, require_between
from vtstream.formats.alphabet import Alphabet, SymbolWriter
from vtstream.formats.records import SHEET_HEADER, fasta, sheet_rows
from vtstream.formats.rules import Rules
from vtstream.messages.label import (
    DIGEST_BYTES,
    LONGEST_LABEL,
    LONGEST_MESSAGE,
    RUN_BYTES,
    Kind,
    Label,
    digest_after,
)
from vtstream.plan.forecast import Forecast, chance_of_any
from vtstream.schemes.messages.frames import length_for, room_in, write_frame
from vtstream.schemes.messages.sizes import MARKER_BITS, lengths_for, marker_for, usable_q
from vtstream.schemes.messages.strengths import loss_of, strength_for
from vtstream.versions import MESSAGE_VERSION
from vtstream.vt.shape import message_bits

LONGEST_PART, LONGEST_HARD_PART, HARD_FROM = 384, 160, 31
"""A longer frame would save little, and be lost more often than two short ones. That is so much sooner if the
edits come in runs, and are as many as this strength is for."""


class Link(NamedTuple):
    """What messages are written for. With `records`, each is a record of fasta or a row of csv."""

    alphabet: Alphabet
    error_rate: float
    burst_length: float
    records: str | None = None
    rules: Rules = Rules()

    @property
    def q(self) -> int:
        return usable_q(self.alphabet.q)

    def frames_for(self, label: Label, data: bytes) -> tuple[int, list[tuple[int, bytes]]]:
        """Their strength, and the length and payload of each."""
        q, strength = self.q, strength_for(self.q, self.error_rate, self.burst_length, len(data))
        is_hard = strength >= HARD_FROM and self.burst_length > 1
        longest = min(
            LONGEST_HARD_PART if is_hard else LONGEST_PART,
            room_in(q, strength, lengths_for(q)[-1]) - LONGEST_LABEL,
        )
        if len(data) > longest:
            data += digest_after(0, data).to_bytes(DIGEST_BYTES)
        count = max(1, math.ceil(len(data) / longest))
        frames = []
        for part, (start, stop) in enumerate(pairwise(len(data) * cut // count for cut in range(count + 1))):
            own = label._replace(part=part, is_last_part=part == count - 1)
            size = len(own.packed(data[start:stop]))
            n = length_for(q, strength, size)
            frames.append((n, own.packed(data[start:stop], room_in(q, strength, n) - size)))
        return strength, frames

    def forecast(self, size: int, loss: float | None = None) -> Forecast:
        """For one message. `loss` is that of a frame on a channel other than the one laid out for."""
        require_between("a message's size", size, 0, LONGEST_MESSAGE, " bytes")
        strength, frames = self.frames_for(Label(0, 0, Kind.ALONE), bytes(size))
        marker, n = len(marker_for(self.q, MARKER_BITS[strength])), max(n for n, _ in frames)
        symbols = sum(marker + n for n, _ in frames)
        symbols += -symbols % self.alphabet.symbols_per_unit
        if loss is None:
            loss = loss_of(self.q, strength, self.error_rate, self.burst_length, size) / len(frames)
        return Forecast(
            format=self.records or self.alphabet.format,
            q=self.alphabet.q,
            n=n,
            k=message_bits(n, self.q),
            marker_symbols=marker,
            payload_bytes=math.ceil(size / len(frames)),
            error_rate=self.error_rate,
            edits_per_frame=math.ceil(n * self.error_rate),
            input_bytes=size,
            groups=0,
            data_frames=len(frames),
            parity_frames=0,
            symbols=symbols,
            output_bytes=len(RunWriter(self, 0, 0).send(bytes(size), is_last=True)),
            net_rate=8 * size / symbols,
            frame_loss=loss,
            failure_probability=chance_of_any([(loss, len(frames))]),
            format_version=MESSAGE_VERSION,
            strength=strength,
        )


class RunWriter:
    """Writes one run. `run` is its number, which is otherwise drawn at random."""

    def __init__(self, link: Link, run: int | None, wrap: int) -> None:
        self._link, self._wrap = link, wrap
        self.run = int.from_bytes(os.urandom(RUN_BYTES)) if run is None else run
        require_between("the run's number", self.run, 0, 256**RUN_BYTES - 1)
        self.count = self.symbols = self._digest = 0
        self._has_ended, self._keep_rules = False, link.rules.keeper(link.q)
        # Whatever cannot be met is refused now, and not at the first message.
        SymbolWriter(link.alphabet, wrap)
        strength_for(link.q, link.error_rate, link.burst_length, 0)

    def send(self, message: bytes, *, is_last: bool = False) -> bytes:
        """A run of only one message needs no more for its end."""
        if len(message) > LONGEST_MESSAGE:
            raise ParameterError(
                f"a message has at most {LONGEST_MESSAGE:,} bytes; split it, or send it as a stream"
            )
        kind = (
            Kind.ALONE if is_last and not self.count else Kind.LINE if message.endswith(b"\n") else Kind.PLAIN
        )
        written = self._write(kind, message[:-1] if kind is Kind.LINE else message)
        self.count, self._digest = self.count + 1, digest_after(self._digest, message)
        return written + self.end() if is_last and kind is not Kind.ALONE else written

    def end(self) -> bytes:
        return self._write(Kind.END, self._digest.to_bytes(DIGEST_BYTES))

    def _write(self, kind: Kind, data: bytes) -> bytes:
        if self._has_ended:
            raise ParameterError("the run has ended; make a new sender")
        link, self._has_ended = self._link, kind in (Kind.ALONE, Kind.END)
        strength, frames = link.frames_for(Label(self.run, self.count, kind), data)
        symbols = b"".join(write_frame(link.q, strength, n, payload) for n, payload in frames)
        # Whole bytes then hold whole symbols, so the next message is packed in step with this one.
        symbols += bytes(-len(symbols) % link.alphabet.symbols_per_unit)
        if link.rules:  # A record is a molecule of its own.
            symbols = bytes((link.rules.keeper(link.q) if link.records else self._keep_rules)(symbols))
        self.symbols += len(symbols)
        record = [(b"end" if kind is Kind.END else b"message_%d" % self.count, symbols)]
        if link.records == "fasta":
            return fasta(record)
        if link.records:
            return (b"" if self.count else SHEET_HEADER) + sheet_rows(record)
        writer = SymbolWriter(link.alphabet, self._wrap)
        return b"".join([writer.write(link.alphabet.spell(memoryview(bytearray(symbols)))), writer.finish()])


class MessageEncoder:
    """Takes bytes in pieces, as the other encoders do. Each line is a message, or else the whole input."""

    def __init__(self, writer: RunWriter, *, by_lines: bool) -> None:
        self._writer, self._by_lines = writer, by_lines
        self._held = bytearray()

    @property
    def symbols(self) -> int:
        return self._writer.symbols

    def push(self, data: bytes) -> Iterator[bytes]:
        start = 0
        while self._by_lines and (stop := data.find(b"\n", start) + 1):
            line, start = bytes(self._held) + data[start:stop], stop
            self._held.clear()
            yield self._writer.send(line)
        self._held += data[start:]
        if len(self._held) > LONGEST_MESSAGE:
            self._writer.send(bytes(self._held))  # It is refused, without waiting for the rest.

    def drain(self) -> Iterator[bytes]:
        return iter(())

    flush = drain

    def finish(self) -> Iterator[bytes]:
        if self._held or not self._by_lines:
            yield self._writer.send(bytes(self._held), is_last=True)
        else:
            yield self._writer.end()
