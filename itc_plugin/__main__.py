"""`python -m itc_plugin` is the `itc` command."""

import sys

from itc_plugin.cli import script

if __name__ == "__main__":
    sys.exit(script())
