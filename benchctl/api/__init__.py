"""One module for each job. `benchctl` itself exports the public names."""
