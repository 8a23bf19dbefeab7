"""The part of `inspect` that compares what came back with what was sent."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from vtstream.cli import options
from vtstream.cli.outputs import Output
from vtstream.cli.tables import percent
from vtstream.delivery.diagnosis import Diagnosis
from vtstream.dna.diagnosis import PoolDiagnosis
from vtstream.errors import ParameterError
from vtstream.formats.containers.plain import members_of
from vtstream.formats.records import SHEET_HEADER, fasta, sheet_rows
from vtstream.lab.measuring import NOT_OURS, measure_stream
from vtstream.lab.orders import COLUMNS, OrderRun
from vtstream.lab.sniff import RECORDS, sniff
from vtstream.lab.tuning import SHORTEST_OUTAGE

MOST_BYTES = 2**32
"""Of each file, once it is unpacked. They are compared in memory."""
CONFUSIONS_SHOWN = 4
_MATCHED = "{reads_matched:,} of {reads:,} reads, which is {coverage:.1f} for each oligo"
_STATES = "{oligos_dropped_out:,} dropped out and {oligos_not_decoded:,} were not decoded, of {oligos:,}"
_ENDS = "{missing_start:,} symbols are missing at the start, and {missing_end:,} at the end"


class Results(NamedTuple):
    model: Output | None
    oligos: Output | None
    missing: Output | None
    missing_name: str | None


def unpacked(pieces: Iterable[bytes | None]) -> list[bytes]:
    return [content for _, content in members_of(filter(None, pieces), MOST_BYTES)]


def compare(
    sent: bytes, files: list[bytes], letters: str | None, diagnosis: Diagnosis, results: Results
) -> dict[str, Any]:
    try:
        alphabet = sniff(iter([sent]), None, None, letters).alphabet
    except ParameterError:
        raise ParameterError(NOT_OURS) from None
    if alphabet != RECORDS:
        if results.oligos or results.missing:
            raise ParameterError("--oligos and --missing are for an order sheet, and --sent is a stream")
        found, model = measure_stream(sent, files, alphabet)
    else:
        run = OrderRun(
            sent, files, diagnosis.has_oligo if isinstance(diagnosis, PoolDiagnosis) else lambda _: False
        )
        found, model = run.measurement()
        _write_tables(run, results)
    if results.model:
        results.model.write_text(model.to_json())
    return found


def _write_tables(run: OrderRun, results: Results) -> None:
    if results.oligos:
        rows = (
            b"%b\t%d\t%d\t%b\n" % (name, reads, errors, state.encode())
            for name, reads, errors, state in run.rows()
        )
        results.oligos.write("\t".join(COLUMNS).encode() + b"\n" + b"".join(rows))
    if results.missing:
        is_fasta = options.records_named(results.missing_name) == "fasta"
        results.missing.write(fasta(run.missing()) if is_fasta else SHEET_HEADER + sheet_rows(run.missing()))


def rows_of(found: dict[str, Any]) -> list[tuple[str, str]]:
    kinds = ", ".join(f"{percent(rate)} {kind}" for kind, rate in found["error_rates"].items())
    lengths = ", ".join(f"{length:.2f} {kind}" for kind, length in found["burst_lengths"].items())
    rows = [("Measured", f"{percent(found['error_rate'])}: {kinds}"), ("Mean burst", lengths)]
    if confusions := found["confusions"][:CONFUSIONS_SHOWN]:
        pairs = (f"{each['sent']} as {each['received']} {percent(each['rate'])}" for each in confusions)
        rows.append(("Confused", ", ".join(pairs)))
    if "oligos" in found:
        return [*rows, ("Matched", _MATCHED.format(**found)), ("Oligos", _STATES.format(**found))]
    if lost := sorted(max(each["sent"], each["received"]) for each in found["outages"]):
        spacing = f", about {found['outage_spacing']:,.0f} apart" if found["outage_spacing"] else ""
        rows.append(("Outages", f"{found['outage_count']:,} of {lost[0]:,} to {lost[-1]:,} symbols{spacing}"))
    if max(found["missing_start"], found["missing_end"]) >= SHORTEST_OUTAGE:
        rows.append(("Ends", _ENDS.format(**found)))
    return rows
