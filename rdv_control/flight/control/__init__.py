"""The feedback law: poles placed at every step remove the error from the reference."""
