"""Results as lists of rules, which the printer of any language can write.

`formats.rule_list` says what such a list is. A new kind of result needs one function here that
builds it, and a new language one printer that takes it. `formats.writers` joins the two.
"""
