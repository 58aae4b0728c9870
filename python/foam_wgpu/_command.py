"""The `foam-wgpu` command that the wheel installs."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # Python would only note a Ctrl-C, and not act on it before the command ends.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.environ.update(_native.driver_environment(sys.argv[1:]))
    sys.exit(_native.main(sys.argv[1:]))
