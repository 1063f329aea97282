"""`rdv sim`: fly a scenario in one process."""

import argparse
import threading
from pathlib import Path

from tqdm import tqdm

from rdv_control.analysis.folder import claim_folder
from rdv_control.analysis.record import mode_name
from rdv_control.analysis.summary import SUCCESSES
from rdv_control.cli.shared import (
    add_anyway_argument,
    add_scenario_argument,
    announcing_compilation,
    load_feasible,
    whole_number,
)
from rdv_control.scenario import scenario_name
from rdv_control.sim.loop import close_loop, warm_up
from rdv_control.sim.run import Run
from rdv_control.stopping import stop_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_argument(parser)
    add_anyway_argument(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run's folder (default: a new one in runs/)"
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier run in DIR")
    parser.add_argument(
        "--seed", type=whole_number(0), default=0, metavar="N", help="of the noise (default: 0)"
    )
    parser.add_argument(
        "--plant", choices=["builtin", "basilisk"], default="builtin", help="what integrates the motion"
    )
    parser.add_argument(
        "--dispersed", action="store_true", help="fly this seed's draw of the dispersions, as a campaign does"
    )


def run(args: argparse.Namespace) -> int:
    with announcing_compilation():
        scenario = load_feasible(args.scenario, args.anyway)
        flight = Run(scenario, args.seed, args.plant, args.dispersed)
        folder = claim_folder(args.out, scenario_name(args.scenario), args.force)
        warm_up(scenario)
        with stop_signals() as interrupted:
            try:
                _fly(flight, interrupted)
            except Exception as error:
                flight.stop("error", f"{type(error).__name__}: {error}")
                raise
            finally:
                flight.save(folder)
                print(*flight.describe(), f"Saved in {folder}", sep="\n")
    return 0 if flight.outcome in SUCCESSES else 1


def _fly(flight: Run, interrupted: threading.Event) -> None:
    scenario = flight.record.scenario
    layout = "{n:.0f} s of at most {total:.0f} |{bar:30}| {desc}"
    with tqdm(total=scenario.duration, bar_format=layout, leave=False, disable=None) as bar:
        period_s = scenario.controller.period_s

        def progress(_: Run) -> None:
            if bar.update(period_s) and flight.status:
                bar.set_description_str(f"{mode_name(flight.status.mode)}, {flight.status.range_m:.2f} m")
            if interrupted.is_set():
                flight.stop()

        close_loop(flight, progress)
