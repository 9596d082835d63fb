"""What every room shares: errors, names, limits, options, findings, and how kernels are compiled."""
