"""What every layer uses: errors, exact numbers, files, limits and worker processes."""
