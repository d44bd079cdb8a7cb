"""Which case goes when: rules of thumb, clinical rules, the dilation order, and the searches."""
