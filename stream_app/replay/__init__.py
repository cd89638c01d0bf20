"""The processor on files, without a broker: playing them, stepping through them, and reporting on them."""
