"""Holds a probe's report against its network: probe_score.py REPORT TRUTH HOST_MBIT RACK_MBIT LABEL.

TRUTH has a line for each worker: its name and its rack.
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path


def racks(places: Iterable[tuple[str, str]]) -> set[frozenset[str]]:
    by_switch: dict[str, set[str]] = {}
    for name, switch in places:
        by_switch.setdefault(switch, set()).add(name)
    return {frozenset(names) for names in by_switch.values()}


def main(report_file: str, truth_file: str, host_mbit: str, rack_mbit: str, label: str) -> None:
    report = json.loads(Path(report_file).read_text())
    words = Path(truth_file).read_text().split()
    real = racks(zip(words[::2], words[1::2], strict=True))
    found = racks((host["members"][0], host["parent"]) for host in report["hosts"])
    if found == real:
        verdict = "racks found"
    elif any(note.startswith("cannot tell") for note in report["notes"]):
        verdict = "says that it cannot tell"
    else:
        verdict = "WRONG RACKS"

    # A host that is alone in its rack shows only the slower of its two links.
    alone = {name for rack in real if len(rack) == 1 for name in rack}
    hosts = [host for host in report["hosts"] if host["members"][0] not in alone]
    errors = [host["rate"] * 1000 / float(host_mbit) - 1 for host in hosts]
    filled = [s for s in report["switches"] if s["parent"] and s["proof"] != "at_least"]
    errors += [switch["rate"] * 1000 / float(rack_mbit) - 1 for switch in filled]
    print(
        f"{label:18} {verdict:25} worst rate {max(errors, key=abs):+6.1%}  {report['seconds']:4.1f} s"
        f"  {report['experiments']} experiments  {report['bytes'] / 1e9:.1f} GB"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
