"""`python -m chenint` runs the command, which the core knows only by name."""

import runpy

if __name__ == "__main__":
    runpy.run_module("chenint_shell", run_name="__main__")
