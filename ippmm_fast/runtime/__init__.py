"""What one solve shares while it runs: its options, threads, memory and clock."""
