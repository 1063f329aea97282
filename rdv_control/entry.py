"""How an installed executable starts. Its imports take seconds, and may fail or be interrupted."""

import os
import signal
import sys
from importlib import import_module
from pathlib import Path

from rdv_control.dependencies import naming_dependencies
from rdv_control.errors import RdvError
from rdv_control.nodes.runtime.graph import BAD_INPUT, INTERRUPTED


def start(module: str) -> int:
    """Run the module's `main`, and return the exit status."""
    # An exception would be swallowed or garbled by whichever library is being loaded.
    handler = signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])  # The executable held it back until now.
    try:
        with naming_dependencies():
            main = import_module(module).main
            signal.signal(signal.SIGINT, handler)
            return int(main())
    except RdvError as error:
        print(f"{Path(sys.argv[0]).name}: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):  # `ros2 launch` may still send them.
            signal.signal(number, signal.SIG_IGN)
