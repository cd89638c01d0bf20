"""Makes an origin equal to some files once, or to a command's output again and again."""
