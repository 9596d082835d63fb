"""The route for `repeated=`: within units and over time, or between units for what never varies within one."""
