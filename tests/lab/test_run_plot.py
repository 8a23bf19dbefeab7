import json
import re

import pytest

from tests.helpers import random_bytes, shell


@pytest.mark.parametrize(
    ("suffix", "channel", "titles"),
    [
        ("fa", "--model nanopore --coverage 9 --reverse 0.5", ["Reads for each oligo", "reads went"]),
        ("fa", "-d 0.05 -i 0.02 -s 0.05 --coverage 12", ["Base of the oligo"]),
        ("txt", "--error-rate 0.1%", ["Frame", "Parity used"]),
    ],
)
@pytest.mark.sweep(2)
def test_a_run_is_drawn_with_its_true_error_rates(suffix, channel, titles, tmp_path):
    script = f"""
        vtstream encode --quiet -o sent.{suffix}
        vtstream channel sent.{suffix} {channel} --seed 1 | vtstream inspect --json --plot run.svg
    """
    result = shell(script, tmp_path, random_bytes(5000 if suffix == "fa" else 4 * 10**6))
    made = re.search(r"([\d,]+) symbols; (.*)", result.stderr.decode())
    counts = re.findall(r"(\d+) (\w+)", made[2].replace(",", ""))
    truth = {kind: int(count) / int(made[1].replace(",", "")) for count, kind in counts}
    assert json.loads(result.stdout)["error_rates"] == pytest.approx(truth, rel=0.05)
    assert all(title in (tmp_path / "run.svg").read_text() for title in titles)
