"""Speed, each as a ratio beside a peer in one run. `make bench` runs them all."""
