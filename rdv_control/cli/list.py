"""`rdv list`: the shipped scenarios, each with the first line of its opening comment."""

import argparse

from rdv_control.scenario import shipped_scenarios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Fly one with `rdv sim NAME`, or copy one with `rdv new FILE --from NAME`."


def run(args: argparse.Namespace) -> int:
    scenarios = shipped_scenarios()
    width = max(map(len, scenarios))
    for name, path in scenarios.items():
        headline = path.read_text(encoding="utf-8").partition("\n")[0]
        print(f"{name:{width}}  {headline.removeprefix('# ')}")
    return 0
