"""`rdv sim`: fly a scenario in one process."""

import argparse
import threading
from contextlib import ExitStack
from pathlib import Path

from tqdm import tqdm

from rdv_control.analysis.claiming import check_folder, claimed, settle
from rdv_control.analysis.folder import REPORT
from rdv_control.analysis.record import mode_name
from rdv_control.analysis.summary import SUCCESSES
from rdv_control.api.simulation import PLANTS, fitted, started
from rdv_control.bridges.gazebo.files import write_files
from rdv_control.bridges.gazebo.free_space import in_free_space
from rdv_control.bridges.gazebo.link import GazeboError
from rdv_control.cli.shared import (
    add_anyway_argument,
    add_law_argument,
    add_scenario_argument,
    announcing_compilation,
    load_with_warnings,
    require_flyable,
    whole_number,
)
from rdv_control.errors import RdvError
from rdv_control.scenario import scenario_name
from rdv_control.sim.laws import Laws
from rdv_control.sim.loop import close_loop, warm_up
from rdv_control.sim.run import Run
from rdv_control.stopping import stop_signals


class _Interrupted(Exception):
    """A signal came while Gazebo was silent."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_argument(parser)
    add_anyway_argument(parser)
    add_law_argument(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run's folder (default: a new one in runs/)"
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier run in DIR")
    parser.add_argument(
        "--seed", type=whole_number(0), default=0, metavar="N", help="of the noise (default: 0)"
    )
    parser.add_argument(
        "--plant",
        type=str.lower,
        choices=PLANTS,
        default="builtin",
        help="what integrates the motion",
    )
    parser.add_argument("--gui", action="store_true", help="with --plant gazebo, open its window")
    parser.add_argument(
        "--dispersed", action="store_true", help="fly this seed's draw of the dispersions, as a campaign does"
    )


def run(args: argparse.Namespace) -> int:
    in_gazebo = args.plant == "gazebo"
    if args.gui and not in_gazebo:
        raise RdvError("--gui opens Gazebo's window: add --plant gazebo")
    check_folder(args.out, args.force)
    with announcing_compilation(), ExitStack() as stack, ExitStack() as simulator:
        scenario = fitted(load_with_warnings(args.scenario), args.plant)
        require_flyable(scenario, args.anyway)
        flying: list[threading.Event] = []  # Its signals. Before the flight, Ctrl-C raises.

        def waiting() -> None:
            if any(signalled.is_set() for signalled in flying):
                raise _Interrupted

        laws = Laws.of(args.law, args.guidance, scenario)
        # Started before a folder is claimed, so that a failure leaves none.
        flight = simulator.enter_context(
            started(scenario, args.seed, args.plant, args.dispersed, laws, args.gui, waiting)
        )
        folder = stack.enter_context(claimed(args.out, scenario_name(args.scenario), args.force))
        if in_gazebo:
            write_files(in_free_space(flight.record.true_scenario), folder, "transport")
        warm_up(scenario)
        with stop_signals() as interrupted:
            flying.append(interrupted)
            try:
                _fly(flight, interrupted)
            except _Interrupted:
                flight.stop()
            except GazeboError as error:
                flight.stop("error", str(error))
            except Exception as error:
                flight.stop("error", f"{type(error).__name__}: {error}")
                raise
            finally:
                simulator.close()
                flight.save(folder)
                out = settle(folder)
                print(*flight.describe(), f"Saved in {out}", f"Report: {out / REPORT}", sep="\n")
    return 0 if flight.outcome in SUCCESSES else 1


def _fly(flight: Run, interrupted: threading.Event) -> None:
    scenario = flight.record.scenario
    layout = "{n:.0f} s of at most {total:.0f} |{bar:30}| {desc}"
    with tqdm(total=scenario.duration, bar_format=layout, leave=False, disable=None) as bar:
        period_s = scenario.controller.period_s

        def progress(_: Run) -> None:
            if bar.update(period_s) and flight.status:
                status = flight.status
                step = f"step {status.step} of {status.step_count}, " * (
                    status.step > 0 and status.step_count > 1
                )
                bar.set_description_str(f"{step}{mode_name(status.mode)}, {status.range_m:.2f} m")
            if interrupted.is_set():
                flight.stop()

        close_loop(flight, progress)
