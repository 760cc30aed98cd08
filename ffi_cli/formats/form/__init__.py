"""FORM's programs and logs."""
