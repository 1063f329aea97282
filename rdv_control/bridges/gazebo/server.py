"""`python -m rdv_control.bridges.gazebo.server WORLD`: becomes the server of the release that we chose."""

import os
import sys

from rdv_control.bridges.gazebo.install import find_gazebo

if __name__ == "__main__":
    command = find_gazebo().sim("-s", *sys.argv[1:])
    os.execv(command[0], command)
