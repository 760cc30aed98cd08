"""Find outside programs and run their jobs. `formats` writes their input and reads their output."""
