"""`python -m rdv_control` is `rdv`."""

import sys

from rdv_control.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
