"""What all languages share when they write or read a formula.

`terms` arranges a formula as a paper would, `spelling` turns those terms into the words of one
language, `layout` breaks them into lines, and `notes` explains them. `reading` is the way back.
"""
