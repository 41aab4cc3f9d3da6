"""Runs a Python server's module, and ends its whole process group once any of the paths is gone.

So removing a project's folder leaves no process and no temporary file.  Usage: serve.py MODULE PATH...
"""

import os
import runpy
import shutil
import signal
import sys
import threading
import time


def end_without(paths):
    while all(map(os.path.exists, paths)):
        time.sleep(1)
    shutil.rmtree(os.environ["TMPDIR"], ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


module, *paths = sys.argv[1:]
del sys.argv[1:]
threading.Thread(target=end_without, args=[paths], daemon=True).start()
runpy.run_module(module, run_name="__main__")
