"""Arrays, threads and the watch: what every other kernel builds on."""
