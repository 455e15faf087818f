"""What it costs to refuse each oversized spec or file, beside checking an ordinary one."""

import sys
import tempfile
from pathlib import Path

from measure import run_pricespec

sys.path.append(str(Path(__file__).parents[1]))
from tests.oversized import FILES, PLAIN, PRICES, SPECS, write_case

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    (folder / "spec.yaml").write_text(PLAIN)
    (folder / "prices.csv").write_text(PRICES)
    usual = min(run_pricespec("check", folder / "spec.yaml", cache=scratch)[1] for _ in range(3))
    print(f"an ordinary spec: {usual:.2f} s")
    for name in [*SPECS, *FILES]:
        result, took, peak = run_pricespec("check", write_case(folder, name)[0], cache=scratch, poll=0.05)
        verdict = "refused" if result["errors"] else "ACCEPTED"
        print(f"{name:30} {verdict} in {took:.2f} s ({took / usual:.1f} times), {peak:.0f} MB", flush=True)
