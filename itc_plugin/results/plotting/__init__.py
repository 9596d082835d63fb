"""Pictures of plain graphs and arrays. Results import this when asked to plot, since it loads matplotlib."""
