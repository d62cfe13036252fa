"""The commands that look after a store."""

from argparse import Namespace

from gridsolar.cli.printing import print_facts, print_json
from gridsolar.cli.running import print_overview
from gridsolar.core.errors import InputError, counted, listing
from gridsolar.pipeline.status import finalize, status
from gridsolar.pipeline.verify import KINDS, verify


def status_command(arguments: Namespace) -> None:
    facts = status(arguments.store)
    if arguments.json:
        print_json(facts)
        return
    state = "incomplete"
    if facts["complete"] and facts["remedy"]:
        state = "damaged"
    elif facts["complete"]:
        state = "complete; gridsolar verify checks its chunks"
    lines = {"store": facts["store"], "state": state}
    if facts["replacing"]:
        lines["note"] = (
            "this is its replacement, which a run without --overwrite gives up; the store keeps "
            "its old result until that is complete"
        )
    if facts["units"]:
        lines["units"] = f"{facts['done']} of {facts['units']} done"
    if facts["missing"]:
        lines["missing"] = listing(facts["missing_months"], 12)
    if facts["missing_parts"]:
        lines["missing parts"] = f"{','.join(map(str, facts['missing_parts']))} of {facts['parts']}"
    if facts["remedy"]:
        lines["next"] = f"{facts['remedy']} If a run is still at work, wait for it instead."
    if makers := facts["made_by"]:
        lines["made by"] = "; ".join(
            f"gridsolar {one['version']}, physics {one['physics']} ({one['months']})"
            for one in makers
        )
    if facts["history"]:
        lines["last run"] = "{date}: {command}".format(**facts["history"][-1])
    print_facts(lines)


def verify_command(arguments: Namespace) -> None:
    facts = verify(arguments.store)
    faults = [f"{facts[f'{kind}_count']} {kind}" for kind in KINDS if facts[kind]]
    if arguments.json:
        print_json(facts)
    else:
        for kind in KINDS:
            for name in facts[kind]:
                print(f"{kind}: {name}")
        chunks = counted(facts["chunks"], "chunk")
        print(f"{facts['store']}: {chunks}, {', '.join(faults) or 'all sound'}")
        if facts["unchecked"]:
            print(f"But {facts['unchecked']}.")
        if not facts["has_checksums"]:
            print("It is of format 1, which kept no account, so not every lost chunk can be told.")
    if faults:
        names = listing([name for kind in KINDS for name in facts[kind][:3]], 3)
        raise InputError(
            f"{facts['store']}: is damaged ({', '.join(faults)}, such as {names}). "
            + facts["remedy"]
        )
    if not facts["complete"]:
        left = f"with {counted(facts['units_to_do'], 'unit')} still to do"
        raise InputError(
            f"{facts['store']}: is incomplete, "
            f"{left if facts['units_to_do'] else 'though all its units are done'}. "
            f"{facts['remedy'] or 'Run the same command again.'}"
        )


def finalize_command(arguments: Namespace) -> None:
    print_overview(finalize(arguments.store, arguments.workers, arguments.memory))
