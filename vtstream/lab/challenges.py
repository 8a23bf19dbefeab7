"""The two open challenges of Gimpel et al. (Digital Discovery, 2024), written from their parameters."""

from typing import NamedTuple

from vtstream.plan.measured import DECAY, PHOTOLITHOGRAPHY

ADAPTER = bytes(map("ACGT".index, "AGATCGGAAGAGC"))


class Challenge(NamedTuple):
    """Rates are per base, and a list of shares gives the chances of 0, 1, 2 and so on."""

    abundance_spread: float
    """The standard deviation of the logarithm of an oligo's abundance."""
    molecules: int
    pairs: int
    """Both are means for each oligo. A molecule has two strands."""
    edits: tuple[float, float, float]
    """The rates at which a deletion, an insertion and a substitution begin."""
    edit_lengths: tuple[float, ...] = (0, 1)
    end_losses: tuple[float, ...] = (1,)
    breaks: tuple[float, float, float, float] = (0, 0, 0, 0)
    """At A, C, G and T. The base itself is lost."""
    kept_lengths: tuple[int, int] = (0, 1)
    """The chance that a piece is kept grows from 0 at the first of these lengths to 1 at the second."""
    tail_lengths: tuple[float, ...] = (1,)
    """Of the C and T that are added at the 3' end of each piece."""
    read_length: int = 150
    read_substitutions: float = 0.0034

    @property
    def error_rate(self) -> float:
        mean_length = sum(length * share for length, share in enumerate(self.edit_lengths))
        return sum(self.edits) * mean_length + self.read_substitutions


CHALLENGES = {
    DECAY: Challenge(
        abundance_spread=0.30,
        molecules=10,
        pairs=30,
        edits=(0.00057, 0, 0.0016),
        breaks=(0.0359, 0.0045, 0.0449, 0.0067),
        kept_lengths=(19, 99),
        tail_lengths=(0,) * 6 + (1 / 3,) * 3,
    ),
    # Only the shares of one and two bases, and of whole ends, are given. The rest are spread evenly.
    PHOTOLITHOGRAPHY: Challenge(
        abundance_spread=0.44,
        molecules=200,
        pairs=50,
        edits=(0.0683, 0.0136, 0.0212),
        edit_lengths=(0, 0.86, 0.10, 0.02, 0.02),
        end_losses=(0.6,) + (0.4 / 9,) * 9,
    ),
}
