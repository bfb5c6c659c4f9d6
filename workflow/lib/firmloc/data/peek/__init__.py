"""What `firmloc peek` tells of a file: how it is read, and a draft of its entry in a config."""
