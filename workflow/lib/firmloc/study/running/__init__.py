"""What the workflow needs to run jobs: their logs, sizes, batches and versions."""
