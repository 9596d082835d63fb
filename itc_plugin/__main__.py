"""`python -m itc_plugin` is the `itc` command."""

import sys

from itc_plugin.cli import main

if __name__ == "__main__":
    sys.exit(main())
