# The jobs are many and alike, so solving for the best schedule costs more than it saves.
scheduler: greedy
# After a crash, redo what was cut short.
rerun-incomplete: true
