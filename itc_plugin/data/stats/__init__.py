"""Independence tests and regressions on checked data."""
