"""Execute the tutorials. With --save, store their new outputs."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

for path in sorted(Path(__file__).parents[1].glob("examples/*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=300, record_timing=False).execute()
    print(f"{path.name} ran")
    if "--save" in sys.argv:
        nbformat.write(notebook, path)
