"""The commands that go with --part."""

from argparse import Namespace

from gridsolar.cli.printing import print_facts, print_json
from gridsolar.cli.running import print_overview
from gridsolar.core.errors import listing
from gridsolar.pipeline.status import finalize, status


def status_command(arguments: Namespace) -> None:
    facts = status(arguments.store)
    if arguments.json:
        print_json(facts)
        return
    if facts["missing"]:
        state = "incomplete: run the same command again"
    else:
        state = "incomplete: all units are done, so run gridsolar finalize"
    lines = {"store": facts["store"], "state": "complete" if facts["complete"] else state}
    if facts["replacing"]:
        lines["note"] = (
            "this is its replacement; the store keeps its old result until that is complete"
        )
    if facts["units"]:
        lines["units"] = f"{facts['done']} of {facts['units']} done"
    if facts["missing"]:
        lines["missing"] = listing(facts["missing_months"], 12)
    if facts["missing_parts"]:
        lines["missing parts"] = f"{','.join(map(str, facts['missing_parts']))} of {facts['parts']}"
    print_facts(lines)


def finalize_command(arguments: Namespace) -> None:
    print_overview(finalize(arguments.store, arguments.workers, arguments.memory))
