"""The command line that the benchmarks and the validation share: a choice of named sections."""

import argparse
from collections.abc import Callable, Sequence


class SectionParser(argparse.ArgumentParser):
    """Each section is a function, with a docstring of one line that says what it does."""

    def __init__(
        self, prog: str, description: str, sections: Sequence[Callable], default: str
    ) -> None:
        self._sections = {section.__name__: section for section in sections}
        lines = [f"  {name:<15}{section.__doc__}" for name, section in self._sections.items()]
        super().__init__(
            prog=prog,
            description=description,
            epilog="\n".join(["sections:", *lines]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        self.add_argument(
            "sections", nargs="*", default=[default], help=f"names, or all (default: {default})"
        )

    def chosen(self, arguments: argparse.Namespace) -> list[Callable]:
        if unknown := set(arguments.sections) - {*self._sections, "all"}:
            self.error(f"no section named {', '.join(unknown)}")
        if "all" in arguments.sections:
            return list(self._sections.values())
        return [self._sections[name] for name in arguments.sections]
