"""Words for reads that give no one file: they hold several, or other primers than those given."""

from vtstream.delivery.advice import Advice
from vtstream.delivery.options import Options
from vtstream.dna.finding._finder import Flanks
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.gathering.stages import Cost
from vtstream.dna.primers import Primers, are_near
from vtstream.dna.strays import Findings
from vtstream.dna.tube import primers_seen
from vtstream.dna.tuning import SHORTEST_PRIMERS
from vtstream.formats._reads import Read
from vtstream.workers import Workers

_APART = "give the reads of one at a time"


def describe_mixture(findings: Findings, given: Primers) -> str:
    main, gatherers, others = findings
    pools = [each.pool for each in gatherers if each.pool]
    mixture = f"the reads come from {others.files + 1} different files"
    if findings.may_be_one_file:
        return f"the reads come from 2 pools with the same bytes, as when a file is encoded twice; {_APART}"
    if any(given) and not findings.pool.finder.primers_seen:
        return f"{mixture}, and show no --primers; give untrimmed reads"
    with_primers = max(pool.codec.n for pool in pools) + SHORTEST_PRIMERS
    if gatherers[0].sample.usual_length < with_primers and not main.is_broken:
        return f"{mixture}, with no primers to tell them apart; give the reads of one file at a time"
    pairs = [pair for pool in pools for pair in primers_seen(pool)]
    if any(given) or (pairs and all(are_near(pairs[0], each) for each in pairs)):
        return f"{mixture}, which share their primers; {_APART}"
    return f"{mixture}; see them with --list, write all with -o DIRECTORY/, or pick one with --primers"


def other_primers(strict: Gatherer, options: Options, workers: Workers) -> Advice | None:
    """If its reads, or the pairs that they make, would give a pool without the primers that were given."""
    anywhere = Gatherer(Flanks(b"", b""), options._replace(on_oligos=None), workers)
    anywhere.add(strict.joiner.sample + list(map(Read, strict.sample.reads)), ends_file=True)
    if not (pool := anywhere.finish(Cost.LOW)):
        return None
    seen = f"none of the {strict.sample} holds an oligo between those primers"
    if (pair := next(primers_seen(pool), None)) and not pair.are_in(Primers.parse(options.primers)):
        return Advice("primers", f"{seen}, but some do between others", f"drop --primers, or give {pair}")
    return Advice("primers", seen, "drop --primers")
