"""Files: tables, graphs and knowledge. See docs/data.md for the formats."""
