"""Tables and figures. They read saved results and estimate nothing."""
