"""The points of a scan from differential equations, wherever that is cheaper than mass flow.

The equations are derived for the whole scan if they repay that. Otherwise each long straight run
of points gets equations in one variable. `costs` has the rule. What is left is for the caller,
who computes each such point by itself.
"""
